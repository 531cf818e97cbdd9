"""Bounds and integrality as SciPy takes them, as a box to search."""

import dataclasses
import itertools
import math
import operator
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from jevo.core import Box, Reals, Space, conversion
from jevo.core.spaces.box import largest_bound
from jevo.core.spaces.genes import bounds_loss, decode_inside, encode_starts
from jevo.core.spaces.tree import TreeSpace, layout_of
from jevo.core.types import DType, Floats, HostArray, Solutions, Unchecked
from jevo.machine import TooLargeError, require_memory
from jevo.operators.folding import SCALES_PER_WIDTH

_BYTES_PER_VARIABLE = 1024
"""For the copies of a few batches."""
_MOST_PAIRS_FROM_AN_ITERATOR = 10**6
_OUTWARD = np.array([[-1.0], [1.0]])


@dataclasses.dataclass(frozen=True)
class Variables:
    """The user's space, and the box in which searches move."""

    space: Box | Reals
    box: Box
    """In the run's precision, and wider on integer axes so that each value has an equal share.

    Where the user gave no bound, it has one so far away that only an endless descent meets it.
    """
    integer: NDArray[np.bool_]
    """`(dim,)`."""
    open_sides: NDArray[np.bool_]
    """`(2, dim)`: which lower bounds are absent, and which upper ones."""
    start: Reals | None
    """If any is absent: where the search begins, and how long its first steps are."""

    @classmethod
    def read(
        cls, bounds: Unchecked, integrality: Unchecked, dtype: DType, x0: Solutions = None
    ) -> "Variables":
        """Check the arguments of `minimize`."""
        bounds, far = _listed(bounds), math.sqrt(np.finfo(dtype).max) / 16
        space, open_sides = _space(bounds, x0, far)
        require_memory(
            _BYTES_PER_VARIABLE * space.dim, f"a search of {space.dim} variables", "use fewer"
        )
        if dtype == np.float32 and (loss := bounds_loss(space)):
            conversion.warn_of_float32(loss, stacklevel=3)
        integer = _integer_axes(integrality, space)
        in_pairs = not isinstance(bounds, Space | Mapping | None)
        if in_pairs and (switches := _switches(bounds) & ~integer).any():
            raise TypeError(
                f"bounds[{np.argmax(switches)}] is (False, True), which is not a range of real "
                "numbers; mark that variable in `integrality`"
            )
        start = _start(bounds, space, x0, dtype) if open_sides.any() else None
        if isinstance(space, Box):
            box = space
        else:
            assert start is not None
            box = Box(*_OUTWARD * np.minimum(far + 2 * np.abs(start.centre), largest_bound(dtype)))
        least, most = np.ceil(box.lower), np.floor(box.upper)
        if (empty := np.flatnonzero(integer & (least > most))).size:
            axis = empty[0]
            raise ValueError(
                f"integer variable {axis} has no whole number from {box.lower[axis]} "
                f"to {box.upper[axis]}; widen its bounds"
            )
        reach = np.where(least < most, 0.499, 0)
        lower = np.where(integer, least - reach, box.lower)
        upper = np.where(integer, most + reach, box.upper)
        return cls(space, Box(lower, upper).cast(dtype), integer, open_sides, start)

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
        if genes is None and self.start is not None:
            genes = self.start.centre[None]
        return None if genes is None else self.genes(genes)

    def solutions(self, genes: Floats) -> Solutions:
        """Return genes `(..., dim)` as the user's functions take them."""
        return decode_inside(self.space, genes)

    def sample(self, generator: np.random.Generator, count: int) -> Floats:
        """Draw uniform points `(count, dim)` from the region of the start."""
        return self.genes(generator.uniform(*self.region(), (count, self.box.dim)))

    def region(self, near: Floats | None = None) -> tuple[Floats, Floats]:
        """Return bounds `(dim,)` to look between: the box, or on an open axis a part of it.

        That part lies about `near`, or the start, and grows with the way that the search has come.
        """
        lower, upper = self.box.lower, self.box.upper
        if self.start is None:
            return lower, upper
        middle = self.start.centre if near is None else near.astype(float)
        reach = np.maximum(self.start.scale, np.abs(middle - self.start.centre))
        part = np.clip(middle + _OUTWARD * reach * SCALES_PER_WIDTH / 2, lower, upper)
        lower, upper = np.where(self.open_sides.any(axis=0), part, [lower, upper])
        return lower, upper

    def for_algorithm(self, near: Floats | None = None) -> Box | Reals:
        """Return the space that an algorithm searches. Its points must then be `reflected`."""
        if self.start is None:
            return Box(self.box.lower, self.box.upper)
        centre, (lower, upper) = self.start.centre if near is None else near, self.region(near)
        limits = np.finfo(self.box.lower.dtype)
        finest = conversion.FEWEST_STEPS * np.maximum(limits.eps * np.abs(centre), limits.tiny)
        return Reals(self.box.dim, centre, np.maximum((upper - lower) / SCALES_PER_WIDTH, finest))

    def reflected(self, points: Floats) -> Floats:
        """Mirror `points` `(n, dim)` of the `Reals` in those bounds that there are."""
        if self.start is None:
            return points
        lower, upper = self.box.lower, self.box.upper
        crossed = np.clip(points, lower, upper)
        width = np.where(self.free, upper - lower, 1)
        beyond = np.abs(points - crossed) % (2 * width)
        inward = np.minimum(beyond, 2 * width - beyond)
        return np.asarray(crossed + np.where(points < lower, inward, -inward))

    def has_run_off(self, genes: Floats) -> bool:
        """Say whether a point `(dim,)` lies so far out that it stands for an infinity."""
        if self.start is None:
            return False
        endless = self.start.scale / float(np.finfo(genes.dtype).eps) ** 2
        at_the_end = _OUTWARD * genes >= _OUTWARD * np.array([self.box.lower, self.box.upper])
        gone = at_the_end | (_OUTWARD * (genes - self.start.centre) > endless)
        return bool(np.any(self.open_sides & gone))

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


def _space(bounds: Unchecked, x0: Solutions, far: float) -> tuple[Box | Reals, NDArray[np.bool_]]:
    """Return the space, and which of its sides `(2, dim)` are open. A box has them `far` out."""
    if bounds is None:
        bounds = _reals_of(x0)
    elif isinstance(bounds, Mapping):
        bounds = TreeSpace(bounds)
    if isinstance(bounds, Box | Reals):
        return bounds, np.full((2, bounds.dim), isinstance(bounds, Reals))
    if isinstance(bounds, Space):
        raise TypeError(
            f"bounds is a {type(bounds).__name__}; minimize searches real numbers, so use jevo.run"
        )
    ends = _ends(bounds)
    if hasattr(bounds, "lb") and ends.shape[1] == 1 and x0 is not None:
        ends = np.repeat(ends, _reals_of(x0).dim, axis=1)
    open_sides = ends == _OUTWARD * np.inf
    if (faulty := np.flatnonzero((~np.isfinite(ends) & ~open_sides).any(axis=0))).size:
        raise ValueError(
            f"bounds[{faulty[0]}] is {tuple(ends[:, faulty[0]].tolist())}; "
            "give numbers to search between, or None for a side with no bound"
        )
    if not open_sides.any():
        return Box(*ends), open_sides
    if x0 is None:
        raise ValueError(
            f"bounds[{np.argmax(open_sides.any(axis=0))}] is open on one side or both; "
            "give x0, a point to start from, or finite bounds"
        )
    other_side = np.abs(np.where(open_sides, 0, ends)[::-1])
    return Box(*np.where(open_sides, _OUTWARD * (far + other_side * 2), ends)), open_sides


def _reals_of(x0: Solutions) -> Reals:
    """Return the space of all solutions that have the form of `x0`."""
    if x0 is None:
        raise ValueError(
            "there are no bounds and no x0; give bounds, as in [(-5, 5)] * 3, "
            "or x0, a point to start from"
        )
    if isinstance(x0, Mapping):
        return TreeSpace.around(x0, 1)
    if (numbers := conversion.as_reals(x0)) is None or not numbers.size:
        raise TypeError(f"x0={x0!r:.80} must be numbers, or a dict of them")
    return Reals(np.atleast_1d(numbers).shape[-1])


def _ends(bounds: Unchecked) -> HostArray:
    """Return the lower and the upper bounds, `(2, dim)`. None becomes an infinity."""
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
    if exact.dtype.kind in "iu":
        return exact.T
    absent = np.vectorize(lambda end: end is None)(exact.T) if exact.dtype == object else False
    return np.where(absent, _OUTWARD * np.inf, table.T)


def _start(bounds: Unchecked, space: Box | Reals, x0: Solutions, dtype: DType) -> Reals:
    """Unless the user gave the `Reals`, a first step is as large as `x0`, and at least 1."""
    starts = encode_starts(x0, space, dtype, "x0")
    if isinstance(bounds, Reals):
        return Reals(bounds.dim, bounds.centre if starts is None else starts[0], bounds.scale)
    assert starts is not None
    return Reals(space.dim, starts[0], np.maximum(np.abs(starts[0]), 1))


def _integer_axes(integrality: Unchecked, space: Space) -> NDArray[np.bool_]:
    flags = np.asarray(False if integrality is None else integrality)
    if flags.shape not in ((), (1,), (space.dim,)) or not np.isin(flags, (0, 1)).all():
        raise ValueError(
            f"integrality={integrality!r:.80} must be True or False for each of the "
            f"{space.dim} variables"
        )
    if flags.any() and layout_of(space) is not None:
        raise ValueError("integrality needs bounds as pairs; round named parameters inside fn")
    return np.broadcast_to(flags.astype(bool), (space.dim,))
