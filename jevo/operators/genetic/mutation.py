"""Mutations of genetic algorithms. Each makes one small change to every solution `(..., dim)`."""

import jax
import jax.numpy as jnp
from jax import Array

from jevo.core import Box, Discrete, Space, forms, random


def redraw_mutation(key: Array, solutions: Array, space: Box | Discrete) -> Array:
    """Give one gene a uniform new value, which in a `Discrete` space differs from the old one."""
    gene_key, value_key = random.split(key)
    each = (*solutions.shape[:-1], 1)
    # The barriers stop XLA from making these draws again for every gene.
    gene = forms.barrier(random.integers(gene_key, space.dim, each))
    if isinstance(space, Box):
        share = random.uniform(value_key, each, solutions.dtype)
        share = forms.barrier(share)
        lower, upper = space.bounds(solutions.shape)
        redrawn = lower + share * (upper - lower)
        redrawn = jnp.where(redrawn <= upper, redrawn, upper)
    else:
        other = random.integers(value_key, space.values - 1, each)
        other = forms.barrier(other)
        redrawn = other + (other >= solutions)
    return jnp.where(_places(solutions) == gene, redrawn, solutions)


def reversal_mutation(key: Array, solutions: Array, space: Space) -> Array:
    """Reverse the genes from one place to another, both included."""
    low, high = two_places(key, space.dim, (*solutions.shape[:-1], 1))
    place = _places(solutions)
    return _from(solutions, jnp.where((place >= low) & (place <= high), low + high - place, place))


def swap_mutation(key: Array, solutions: Array, space: Space) -> Array:
    """Exchange the genes at two places."""
    low, high = two_places(key, space.dim, (*solutions.shape[:-1], 1))
    place = _places(solutions)
    return _from(solutions, jnp.where((place == low) | (place == high), low + high - place, place))


def two_places(key: Array, count: int, shape: tuple[int, ...] = ()) -> tuple[Array, Array]:
    """Draw two of `count` places, the lower first. They differ unless there is only one."""
    one_key, other_key = random.split(key)
    one = random.integers(one_key, count, shape)
    other = random.integers(other_key, count - 1, shape)
    other = jnp.minimum(other + (other >= one), count - 1)
    one, other = map(forms.barrier, (one, other))
    return jnp.minimum(one, other), jnp.maximum(one, other)


def _places(solutions: Array) -> Array:
    return jax.lax.broadcasted_iota(jnp.int32, solutions.shape, solutions.ndim - 1)


def _from(solutions: Array, places: Array) -> Array:
    return jnp.take_along_axis(solutions, places, axis=-1, mode="promise_in_bounds")
