"""A smooth map from all of space onto a box, so that CMA-ES itself need know no bounds.

It is the identity but for a margin along each bound, where a parabola meets the bound with zero
slope. Beyond that it mirrors. An optimum on a bound thus becomes an ordinary smooth minimum.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core import Box

_MARGIN = 0.05
"""The width of the margin, as a share of the box's."""


def _frame(box: Box, shape: tuple[int, ...]) -> tuple[Array, Array, Array]:
    lower, upper = box.bounds(shape)
    return lower, upper, jnp.maximum(_MARGIN * (upper - lower), np.finfo(box.dtype).tiny)


def mirror(box: Box, points: Array) -> tuple[Array, Array]:
    """Return the images of `points` `(..., dim)` within the margins, and which are reversed."""
    lower, upper, margin = _frame(box, points.shape)
    start, end = lower - margin, upper + margin
    period = 2 * (end - start)
    along = points - start - period * jnp.round((points - start) / period)
    outside = (points < start) | (points > end)
    return jnp.where(outside, start + jnp.abs(along), points), outside & (along < 0)


def fold(box: Box, points: Array) -> Array:
    """Map any `points` `(..., dim)` into `box`."""
    lower, upper, margin = _frame(box, points.shape)
    start, end = lower - margin, upper + margin
    points, _ = mirror(box, points)
    near_lower = lower + margin * ((points - start) / (2 * margin)) ** 2
    near_upper = upper - margin * ((end - points) / (2 * margin)) ** 2
    points = jnp.where(points > upper - margin, near_upper, points)
    return box.clip(jnp.where(points < lower + margin, near_lower, points))


def unfold(box: Box, solutions: Array, near: Array) -> Array:
    """Return, of all points that fold to `solutions` `(..., dim)`, the closest to `near`."""
    lower, upper, margin = _frame(box, solutions.shape)
    start, end = lower - margin, upper + margin
    near_lower = start + 2 * margin * jnp.sqrt((solutions - lower) / margin)
    near_upper = end - 2 * margin * jnp.sqrt((upper - solutions) / margin)
    points = jnp.where(solutions > upper - margin, near_upper, solutions)
    points = jnp.where(solutions < lower + margin, near_lower, points)

    near, period = jnp.broadcast_to(near, solutions.shape), 2 * (end - start)
    direct, mirrored = (
        image + period * jnp.round((near - image) / period)
        for image in (points, 2 * start - points)
    )
    nearest = jnp.where(jnp.abs(direct - near) <= jnp.abs(mirrored - near), direct, mirrored)
    return jnp.where(upper > lower, nearest, lower)
