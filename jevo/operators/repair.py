"""Bringing points back into a box."""

import jax.numpy as jnp
from jax import Array

from jevo.core import Box, Reals, checks, random

REPAIRS = ("midpoint", "clip", "reflect", "redraw", "wrap")


def repair_bounds(
    key: Array, method: str, box: Box | Reals, points: Array, parents: Array
) -> Array:
    """Replace each coordinate of `points` `(..., dim)` that lies outside `box`.

    It goes halfway from the same coordinate of `parents` to the bound ("midpoint"), onto the
    bound ("clip"), to its mirror image ("reflect"), to a uniform value ("redraw"), or in from
    the opposite bound ("wrap"). On the `Reals`, points are only kept finite.
    """
    method = checks.choice("bound repair", method, REPAIRS)
    if isinstance(box, Reals):
        return box.clip(points)
    lower, upper = box.bounds(points.shape)
    inside = (points >= lower) & (points <= upper)
    bound = jnp.where(points > upper, upper, lower)
    match method:
        case "midpoint":
            repaired = (parents + bound) / 2
        case "clip":
            repaired = bound
        case "reflect":
            repaired = box.clip(2 * bound - points)
        case "redraw":
            # 24 bits are plenty for a fresh start, and cost half as much as 53.
            share = random.uniform(key, points.shape).astype(points.dtype)
            repaired = box.clip(lower + share * (upper - lower))
        case _:
            width = jnp.where(upper > lower, upper - lower, 1)
            repaired = box.clip(points - jnp.floor((points - lower) / width) * width)
    return jnp.where(inside, points, repaired)
