"""Between the user's solutions and a run's genes, so that rounding moves none out of the space."""

import numpy as np
from jax.typing import DTypeLike

from jevo.core import conversion
from jevo.core.spaces.box import Box, largest_bound
from jevo.core.spaces.reals import Reals, require_resolved
from jevo.core.spaces.space import Space
from jevo.core.spaces.tree import TreeSpace, log_bounds
from jevo.core.types import HostArray, Solutions, Unchecked
from jevo.machine import require_memory


def encode_starts(
    initial: Unchecked, space: Space, dtype: DTypeLike, name: str = "initial"
) -> HostArray | None:
    """Check one solution or a stack of them, and return their genes, shape `(count, dim)`."""
    if initial is None:
        return None
    refusal = f"{name}={initial!r:.80} must be numbers that form solutions of the space"
    try:
        genes = np.atleast_2d(space.encode(initial))
    except ValueError as error:
        raise ValueError(f"{refusal}: {error}") from None
    if genes.dtype.kind not in "biuf":
        raise TypeError(refusal)
    if genes.ndim != 2 or genes.shape[1] != space.dim or not len(genes):
        raise ValueError(
            f"{name} has shape {genes.shape}; give ({space.dim},) or (count, {space.dim})"
        )
    require_memory(32 * genes.size, f"{name} of shape {genes.shape}", "give fewer points")
    if isinstance(space, Box):
        # A float32 result may be the rounded form of a bound, just outside it.
        nearest = np.clip(genes, space.lower, space.upper)
        with np.errstate(over="ignore"):
            genes = np.where(nearest.astype(np.float32) == genes, nearest, genes)
    if (outside := np.flatnonzero(~space.contains(genes))).size:
        raise ValueError(
            f"{name} point {outside[0]}, {genes[outside[0]]}, is outside the space; move it inside"
        )
    narrowed = space.cast(dtype)
    rounded: HostArray
    if isinstance(space, Reals):
        rounded = _rounded_starts(genes.astype(np.float64), space, dtype, name)
    elif isinstance(narrowed, Box):
        rounded = np.clip(genes.astype(dtype), narrowed.lower, narrowed.upper)
    else:
        return genes.astype(narrowed.dtype)
    if (lost := _distinct(genes) - _distinct(rounded)) > 0 and np.dtype(dtype) == np.float32:
        conversion.warn_of_float32(f"merges {lost} of the points of {name} with others")
    return rounded


def _rounded_starts(genes: HostArray, space: Reals, dtype: DTypeLike, name: str) -> HostArray:
    """Round starting points, each of which must do as a centre."""
    farthest = np.take_along_axis(genes, np.abs(genes).argmax(axis=0)[None], axis=0)[0]
    moved = space.replace(centre=farthest)
    require_resolved(moved, dtype, name)
    if np.dtype(dtype) == np.float32 and (loss := bounds_loss(moved)) and not bounds_loss(space):
        conversion.warn_of_float32(f"{loss}, within a step of {name}")
    return genes.astype(dtype)


def _distinct(rows: HostArray) -> int:
    return len({row.tobytes() for row in rows})


def inside(space: Space, genes: HostArray) -> HostArray:
    """Return a run's genes `(..., dim)` for the user; in float64 if float32 has none in the box."""
    if isinstance(space, Box) and np.any((genes < space.lower) | (genes > space.upper)):
        return np.asarray(np.clip(genes, space.lower, space.upper))
    return genes


def decode_inside(space: Space, genes: HostArray) -> Solutions:
    """Return a run's genes `(..., dim)` as the user's solutions, all within the user's bounds."""
    if isinstance(space, TreeSpace) and any(_range_loss(*ends) for ends in log_bounds(space)):
        genes = genes.astype(np.float64)
    return space.decode(inside(space, genes))


def bounds_loss(space: Space) -> str | None:
    """Say what float32 would make of a space's bounds or scale, if it cannot stand for them."""
    if isinstance(space, Reals):
        return _range_loss(space.centre - space.scale, space.centre + space.scale)
    if not isinstance(space, Box):
        return None
    scales = log_bounds(space) if isinstance(space, TreeSpace) else []
    for lower, upper in scales:
        if lower < np.finfo(np.float32).tiny:
            return f"rounds the bound {lower:g} to 0"
        if loss := _range_loss(lower, upper):
            return loss
    return _range_loss(space.lower, space.upper)


def _range_loss(lower: HostArray | float, upper: HostArray | float) -> str | None:
    lower, upper = np.atleast_1d(np.asarray(lower, float), np.asarray(upper, float))
    if (extent := max(-lower.min(), upper.max())) > largest_bound(np.float32):
        return f"overflows at the bound {extent:g}"
    pinned = (lower == upper) & (conversion.to_float32(lower) != lower)
    if (lost := np.flatnonzero(conversion.collapsed(lower, upper) | pinned)).size:
        low, high = float(lower[lost[0]]), float(upper[lost[0]])
        return f"has {'no number' if low == high else 'few numbers'} from {low!r} to {high!r}"
    return None
