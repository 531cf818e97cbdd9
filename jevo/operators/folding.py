"""A smooth map from all of space onto a box, so that a distribution need know no bounds.

It is the identity but for a margin along each bound, where a parabola meets the bound with zero
slope. Beyond that it mirrors. An optimum on a bound thus becomes an ordinary smooth minimum. On the
`Reals` it only keeps points finite.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jevo.core import Box, Reals
from jevo.core.spaces.box import largest_bound

SCALES_PER_WIDTH = 5
"""A first step is as long on the `Reals` as in a box that is so many scales wide."""

WIDEST_SHARE = 1 / 3
"""The largest deviation, as a share of the box's width. More would only wrap round the folds."""
_MARGIN = 0.05
"""The width of the margin, as a share of the box's."""


def nominal_width(space: Box | Reals) -> Array:
    """Return a box's width `(dim,)`. The `Reals` count as so many of their scales wide."""
    width: Array = space.width if isinstance(space, Box) else SCALES_PER_WIDTH * space.scale
    return width


def widest_deviation(space: Box | Reals, first_share: ArrayLike) -> Array:
    """Return the largest deviation `(dim,)` for a search that began with a share of the width."""
    if isinstance(space, Reals):
        return jnp.full(space.dim, largest_bound(space.dtype) / 1024, space.dtype)
    return jnp.maximum(first_share, WIDEST_SHARE) * space.width


def _frame(box: Box, shape: tuple[int, ...]) -> tuple[Array, Array, Array]:
    lower, upper = box.bounds(shape)
    return lower, upper, jnp.maximum(_MARGIN * (upper - lower), np.finfo(box.dtype).tiny)


def mirror(box: Box | Reals, points: Array) -> tuple[Array, Array]:
    """Return the images of `points` `(..., dim)` within the margins, and which are reversed."""
    if isinstance(box, Reals):
        return box.clip(points), jnp.zeros(points.shape, bool)
    lower, upper, margin = _frame(box, points.shape)
    start, end = lower - margin, upper + margin
    period = 2 * (end - start)
    along = points - start - period * jnp.round((points - start) / period)
    outside = (points < start) | (points > end)
    return jnp.where(outside, start + jnp.abs(along), points), outside & (along < 0)


def fold(box: Box | Reals, points: Array) -> Array:
    """Map any `points` `(..., dim)` into `box`."""
    if isinstance(box, Reals):
        return box.clip(points)
    lower, upper, margin = _frame(box, points.shape)
    start, end = lower - margin, upper + margin
    points, _ = mirror(box, points)
    near_lower = lower + margin * ((points - start) / (2 * margin)) ** 2
    near_upper = upper - margin * ((end - points) / (2 * margin)) ** 2
    points = jnp.where(points > upper - margin, near_upper, points)
    return box.clip(jnp.where(points < lower + margin, near_lower, points))


def unfold(box: Box | Reals, solutions: Array, near: Array) -> Array:
    """Return, of all points that fold to `solutions` `(..., dim)`, the closest to `near`."""
    if isinstance(box, Reals):
        return solutions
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
