"""Bounds and integrality as SciPy takes them, as a box to search."""

import dataclasses
import itertools
import operator
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from jevo.core import Box, Space, conversion
from jevo.core.spaces.genes import bounds_loss, decode_inside, encode_starts
from jevo.core.spaces.tree import TreeSpace
from jevo.core.types import DType, Floats, Solutions, Unchecked
from jevo.machine import TooLargeError, require_memory

_BYTES_PER_VARIABLE = 1024
"""For the copies of a few batches."""
_MOST_PAIRS_FROM_AN_ITERATOR = 10**6


@dataclasses.dataclass(frozen=True)
class Variables:
    """The user's space, and the box in which searches move."""

    space: Box
    box: Box
    """In the run's precision, and wider on integer axes so that each value has an equal share."""
    integer: NDArray[np.bool_]
    """`(dim,)`."""

    @classmethod
    def read(cls, bounds: Unchecked, integrality: Unchecked, dtype: DType) -> "Variables":
        """Check the arguments of `minimize`."""
        bounds = _listed(bounds)
        space = _space(bounds)
        require_memory(
            _BYTES_PER_VARIABLE * space.dim, f"a search of {space.dim} variables", "use fewer"
        )
        if dtype == np.float32 and (loss := bounds_loss(space)):
            conversion.warn_of_float32(loss, stacklevel=3)
        integer = _integer_axes(integrality, space)
        if (
            not isinstance(bounds, Box | Mapping)
            and (switches := _switches(bounds) & ~integer).any()
        ):
            raise TypeError(
                f"bounds[{np.argmax(switches)}] is (False, True), which is not a range of real "
                "numbers; mark that variable in `integrality`"
            )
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

    def starts(self, x0: Solutions) -> Floats | None:
        """Return the genes `(count, dim)` of one starting point or several."""
        genes = encode_starts(x0, self.space, self.box.lower.dtype, "x0")
        return None if genes is None else self.genes(genes)

    def solutions(self, genes: Floats) -> Solutions:
        """Return genes `(..., dim)` as the user's functions take them."""
        return decode_inside(self.space, genes)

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


def _listed(bounds: Unchecked) -> Unchecked:
    """Read an iterator, such as a `zip`, once, and no further than memory allows."""
    if not isinstance(bounds, Iterator):
        return bounds
    pairs = list(itertools.islice(bounds, _MOST_PAIRS_FROM_AN_ITERATOR + 1))
    if len(pairs) > _MOST_PAIRS_FROM_AN_ITERATOR:
        raise ValueError(f"bounds yields over {len(pairs) - 1:,} pairs; give a jevo.Box instead")
    return pairs


def _switches(bounds: Unchecked) -> NDArray[np.bool_]:
    """Say which variables have truth values for bounds."""
    pairs = (
        zip(*np.broadcast_arrays(bounds.lb, bounds.ub), strict=True)
        if hasattr(bounds, "lb")
        else bounds
    )
    return np.array([any(isinstance(end, bool | np.bool_) for end in pair) for pair in pairs])


def _space(bounds: Unchecked) -> Box:
    if isinstance(bounds, Box):
        return bounds
    if isinstance(bounds, Space):
        raise TypeError(
            f"bounds is a {type(bounds).__name__}; minimize searches boxes, so use jevo.run"
        )
    if isinstance(bounds, Mapping):
        return TreeSpace(bounds)
    try:
        require_memory(
            _BYTES_PER_VARIABLE * operator.length_hint(bounds), "bounds", "use fewer variables"
        )
        if hasattr(bounds, "lb"):
            exact = np.column_stack(
                np.broadcast_arrays(*map(conversion.as_array, (bounds.lb, bounds.ub)))
            )
        else:
            exact = conversion.as_array(list(bounds))
        table = exact.astype(float)
    except TooLargeError:
        raise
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
    return Box(*(exact if exact.dtype.kind in "iu" else table).T)


def _integer_axes(integrality: Unchecked, space: Box) -> NDArray[np.bool_]:
    flags = np.asarray(False if integrality is None else integrality)
    if flags.shape not in ((), (1,), (space.dim,)) or not np.isin(flags, (0, 1)).all():
        raise ValueError(
            f"integrality={integrality!r:.80} must be True or False for each of the "
            f"{space.dim} variables"
        )
    if flags.any() and isinstance(space, TreeSpace):
        raise ValueError("integrality needs bounds as pairs; round named parameters inside fn")
    return np.broadcast_to(flags.astype(bool), (space.dim,))
