"""Crossovers of genetic algorithms. Each makes one child `(dim,)` of two parents `(dim,)`.

The same key with the parents exchanged gives the child's twin: the other child of the pair.
"""

import jax.numpy as jnp
from jax import Array

from jevo.core import Box, Space, forms, random


def blend_crossover(key: Array, first: Array, second: Array, space: Box) -> Array:
    """Return a uniform point `(dim,)` of the line between the parents (Haupt and Haupt, 1998)."""
    share = forms.barrier(random.uniform(key, (), first.dtype))
    return space.clip(first - share * (first - second))


def one_point_crossover(key: Array, first: Array, second: Array, space: Space) -> Array:
    """Return the head of `first` with the tail of `second`, cut between two genes: `(dim,)`."""
    cut = 1 + random.integers(key, space.dim - 1)
    return jnp.where(jnp.arange(space.dim, dtype=jnp.int32) < cut, first, second)


def uniform_crossover(key: Array, first: Array, second: Array, space: Space) -> Array:
    """Take each gene from either parent with equal chance: shape `(dim,)`."""
    return jnp.where(random.bernoulli(key, 0.5, (space.dim,)), first, second)
