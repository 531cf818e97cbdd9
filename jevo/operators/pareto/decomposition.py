"""Turning several costs into one, along a direction (Zhang and Li, 2007)."""

import jax.numpy as jnp
from jax import Array

DECOMPOSITIONS = ("tchebycheff", "pbi")
_LEAST_WEIGHT = 1e-3


def tchebycheff(points: Array, directions: Array) -> Array:
    """Return the worst objective of `points`, each divided by its weight. Both are `(..., k)`.

    Dividing makes the best point the one where the direction meets the front.
    """
    return jnp.max(points / jnp.maximum(directions, _LEAST_WEIGHT), axis=-1)


def boundary_intersection(points: Array, directions: Array, penalty: Array | float) -> Array:
    """Return the distance along each direction, plus `penalty` times the distance from it."""
    lines = directions / jnp.linalg.norm(directions, axis=-1, keepdims=True)
    along = jnp.sum(points * lines, axis=-1, keepdims=True)
    return along[..., 0] + penalty * jnp.sqrt(jnp.sum((points - along * lines) ** 2, axis=-1))
