"""Bounds and integrality as SciPy takes them, as a box to search."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jevo.core import Box, Space
from jevo.core.spaces.starts import encode_starts
from jevo.core.spaces.tree import TreeSpace
from jevo.core.types import Floats


@dataclasses.dataclass(frozen=True)
class Variables:
    """The user's space, and the box in which searches move."""

    space: Box
    box: Box
    """In the run's precision, and wider on integer axes so that each value has an equal share."""
    integer: NDArray[np.bool_]
    """`(dim,)`."""

    @classmethod
    def read(cls, bounds: Any, integrality: Any, dtype: np.dtype[Any]) -> "Variables":
        """Check the arguments of `minimize`."""
        space = _space(bounds)
        integer = _integer_axes(integrality, space)
        least, most = np.ceil(space.lower), np.floor(space.upper)
        if (empty := np.flatnonzero(integer & (least > most))).size:
            axis = empty[0]
            raise ValueError(
                f"integer variable {axis} has no whole number from {space.lower[axis]} "
                f"to {space.upper[axis]}; widen its bounds"
            )
        reach = np.where(least < most, 0.499, 0)
        lower = np.where(integer, least - reach, space.lower)
        upper = np.where(integer, most + reach, space.upper)
        return cls(space, Box(lower, upper).cast(dtype), integer)

    @property
    def free(self) -> NDArray[np.bool_]:
        """Which axes are not pinned, shape `(dim,)`."""
        return np.asarray(self.box.lower < self.box.upper)

    @property
    def continuous(self) -> NDArray[np.bool_]:
        """Which axes are neither pinned nor integer, shape `(dim,)`."""
        return self.free & ~self.integer

    def starts(self, x0: Any) -> Floats | None:
        """Return the genes `(count, dim)` of one starting point or several."""
        genes = encode_starts(x0, self.space, self.box.lower.dtype, "x0")
        return None if genes is None else self.genes(genes)

    def sample(self, generator: np.random.Generator, count: int) -> Floats:
        """Draw uniform points `(count, dim)`."""
        return self.genes(generator.uniform(self.box.lower, self.box.upper, (count, self.box.dim)))

    def genes(self, points: Floats) -> Floats:
        """Return the nearest valid genes to `points` `(..., dim)`."""
        lower, upper = self.box.lower, self.box.upper
        inside: Floats = np.fmin(np.fmax(points, lower), upper).astype(lower.dtype, copy=False)
        if self.integer.any():
            # Adding zero turns -0.0 into 0.0.
            inside = np.where(self.integer, np.rint(inside) + 0, inside)
        return inside


def _space(bounds: Any) -> Box:
    if isinstance(bounds, Box):
        return bounds
    if isinstance(bounds, Space):
        raise TypeError(
            f"bounds is a {type(bounds).__name__}; minimize searches boxes, so use jevo.run"
        )
    if isinstance(bounds, Mapping):
        return TreeSpace(bounds)
    try:
        pairs = np.broadcast_arrays(bounds.lb, bounds.ub) if hasattr(bounds, "lb") else None
        table = np.array(list(bounds), float) if pairs is None else np.column_stack(pairs)
    except (TypeError, ValueError):
        table = np.zeros(0)
    if table.ndim != 2 or table.shape[1] != 2 or not len(table):
        raise ValueError(
            f"bounds={bounds!r:.80} must give a pair (lower, upper) for each variable, "
            "as in [(-5, 5)] * 3"
        )
    if (endless := np.flatnonzero(~np.isfinite(table).all(axis=1))).size:
        raise ValueError(
            f"bounds[{endless[0]}] is {tuple(table[endless[0]].tolist())}; "
            "give finite bounds to search between"
        )
    return Box(table[:, 0], table[:, 1])


def _integer_axes(integrality: Any, space: Box) -> NDArray[np.bool_]:
    flags = np.asarray(False if integrality is None else integrality)
    if flags.shape not in ((), (1,), (space.dim,)) or not np.isin(flags, (0, 1)).all():
        raise ValueError(
            f"integrality={integrality!r:.80} must be True or False for each of the "
            f"{space.dim} variables"
        )
    if flags.any() and isinstance(space, TreeSpace):
        raise ValueError("integrality needs bounds as pairs; round named parameters inside fn")
    return np.broadcast_to(flags.astype(bool), (space.dim,))
