"""Mutations of genetic algorithms. Each makes one small change to one solution `(dim,)`."""

import jax.numpy as jnp
from jax import Array

from jevo.core import Box, Discrete, Space, random
from jevo.operators.selection import rows


def redraw_mutation(key: Array, solution: Array, space: Box | Discrete) -> Array:
    """Give one gene a uniform new value, which in a `Discrete` space differs: shape `(dim,)`."""
    gene_key, value_key = random.split(key)
    if isinstance(space, Box):
        share = random.uniform(value_key, (), solution.dtype)
        redrawn = jnp.minimum(space.lower + share * space.width, space.upper)
    else:
        other = random.integers(value_key, space.values - 1)
        redrawn = other + (other >= solution)
    chosen = jnp.arange(space.dim, dtype=jnp.int32) == random.integers(gene_key, space.dim)
    return jnp.where(chosen, redrawn, solution)


def reversal_mutation(key: Array, solution: Array, space: Space) -> Array:
    """Reverse the genes from one place to another, both included: shape `(dim,)`."""
    low, high = two_places(key, space.dim)
    place = jnp.arange(space.dim, dtype=jnp.int32)
    return rows(solution, jnp.where((place >= low) & (place <= high), low + high - place, place))


def swap_mutation(key: Array, solution: Array, space: Space) -> Array:
    """Exchange the genes at two places: shape `(dim,)`."""
    low, high = two_places(key, space.dim)
    place = jnp.arange(space.dim, dtype=jnp.int32)
    return rows(solution, jnp.where((place == low) | (place == high), low + high - place, place))


def two_places(key: Array, count: int) -> tuple[Array, Array]:
    """Draw two of `count` places, the lower first. They differ unless there is only one."""
    one_key, other_key = random.split(key)
    one = random.integers(one_key, count)
    other = random.integers(other_key, count - 1)
    other = jnp.minimum(other + (other >= one), count - 1)
    return jnp.minimum(one, other), jnp.maximum(one, other)
