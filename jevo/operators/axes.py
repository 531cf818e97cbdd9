"""Sums over the few axes of a search space."""

import functools

import jax.numpy as jnp
from jax import Array

_MOST_UNROLLED = 24


def sum_over_axes(terms: Array) -> Array:
    """Return the sum of `terms` `(dim, ...)` over its first axis.

    A short sum is written out, so that XLA vectorises along the other axes and not along this one.
    """
    if len(terms) > _MOST_UNROLLED:
        return jnp.sum(terms, axis=0)
    return functools.reduce(jnp.add, [terms[axis] for axis in range(len(terms))])
