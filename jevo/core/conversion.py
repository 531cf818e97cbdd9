"""How the user's numbers enter a run: bounds, data, starting points, and values from the host.

A number keeps its meaning here, or the user hears of it. `docs/precision.md` gives the rules.
"""

import collections
import warnings

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import DTypeLike
from numpy.typing import NDArray

from jevo.core.types import AnyArray, Floats, HostArray, Maximize, Tree, Unchecked
from jevo.machine import TooLargeError, require_memory

FEWEST_STEPS = 4096
"""A range in which float32 has fewer numbers than this has collapsed."""

_FLOAT32 = np.finfo(np.float32)
VALUES_INSPECTED = 2**18
_FIRST_VALUES = 32
_NOTABLE_GAP = 1e-3
"""Numbers that differ by this much are different to the user, however large they are."""
_BYTES_PER_NUMBER = 48


def as_array(value: Unchecked) -> HostArray:
    """Do as `np.asarray`, but read what is masked as NaN, not as the number under the mask."""
    if isinstance(value, range):
        require_memory(_BYTES_PER_NUMBER * len(value), f"{value!r}", "give fewer numbers")
    elif isinstance(value, np.ma.MaskedArray):
        if np.ma.is_masked(value) and value.dtype.kind in "biuf":
            return np.where(np.ma.getmaskarray(value), np.nan, np.ma.getdata(value))
    elif isinstance(value, list | tuple):
        nested = (np.ma.MaskedArray, list, tuple)
        value = [as_array(item) if isinstance(item, nested) else item for item in value]
    return np.asarray(value)


def as_reals(value: Unchecked, *, booleans: bool = False) -> NDArray[np.float64] | None:
    """Return `value` in float64; None if it is not real numbers, or has rows of unequal length."""
    try:
        array = as_array(value)
        if array.dtype.kind == "O" and not any(item is None for item in array.flat):
            # Such as fractions, decimals, and integers beyond 64 bits.
            return array.astype(np.float64)
    except TooLargeError:
        raise
    except (TypeError, ValueError, OverflowError):
        return None
    return array.astype(np.float64) if array.dtype.kind in "iuf" + "b" * booleans else None


def cast(tree: Tree, dtype: DTypeLike, name: str, *, keep_int64: bool = False) -> Tree:
    """Make every leaf an array, with floats in `dtype`. Errors call the tree `name`.

    64-bit integers that fit become 32-bit ones, unless a float64 run is asked to keep them.
    """
    wide = np.dtype(dtype) == np.float64

    def convert(leaf: Unchecked) -> AnyArray:
        array = leaf if isinstance(leaf, jax.Array) else as_array(leaf)
        if jnp.issubdtype(array.dtype, jnp.floating):
            with np.errstate(over="ignore"):
                return array.astype(dtype, copy=False)
        if isinstance(array, np.ndarray) and array.dtype.kind in "OSUMm":
            raise TypeError(f"{name} holds {leaf!r:.60}; it may hold only numbers and arrays")
        if is_int64(array) and not (wide and keep_int64):
            narrow = np.asarray(array).astype(f"{array.dtype.kind}4")
            if np.array_equal(narrow, np.asarray(array)):
                return narrow
            if not wide:
                raise ValueError(f'{name} holds integers beyond 32 bits; use dtype="float64"')
        return array

    converted: Tree = jax.tree.map(convert, tree)
    return converted


def is_int64(leaf: Unchecked) -> bool:
    """Say whether a leaf, which may be a Python number, holds 64-bit integers."""
    if isinstance(leaf, jax.core.Tracer):
        return False
    return (leaf if isinstance(leaf, jax.Array) else as_array(leaf)).dtype in (np.int64, np.uint64)


def to_float32(values: HostArray) -> NDArray[np.float32]:
    """Round as compiled code does, in which numbers below the normal range are 0."""
    with np.errstate(over="ignore"):
        rounded = values.astype(np.float32)
    return np.where(np.abs(rounded) < _FLOAT32.tiny, np.float32(0), rounded)


def collapsed(lower: Floats, upper: Floats) -> NDArray[np.bool_]:
    """Say which ranges hold too few float32 numbers to stand for the reals between their ends."""
    step = np.maximum(np.maximum(np.abs(lower), np.abs(upper)) * _FLOAT32.eps, _FLOAT32.tiny)
    return np.asarray((lower < upper) & (upper - lower < FEWEST_STEPS * step))


def float32_loss(values: Floats) -> str | None:
    """Say what float32 would make of an array of measurements, if it loses more than last digits.

    Each line along the longest axis, such as a column of a table, is judged by itself.
    """
    finite = np.isfinite(values)
    if (largest := np.abs(values).max(initial=0, where=finite)) > _FLOAT32.max:
        return f"overflows at {largest:g}"
    if 0 < largest < _FLOAT32.tiny:
        return f"rounds {largest:g} to 0"
    if values.size < 2:
        return None
    columns = np.moveaxis(np.where(finite, values, np.nan), np.argmax(values.shape), 0)
    columns = columns.reshape(len(columns), -1)
    # The ends are those of the whole column; its start shows whether rounding moves its values.
    low, high = np.fmin.reduce(columns), np.fmax.reduce(columns)
    ordered = np.sort(columns[: max(2, VALUES_INSPECTED // columns.shape[1])], axis=0)
    rounded, gaps = to_float32(ordered), np.diff(ordered, axis=0)
    noise = 16 * np.finfo(np.float64).eps * np.abs(ordered[1:])
    inexact = np.abs(rounded - ordered) > 0
    if (coarse := collapsed(low, high) & (gaps > noise).any(axis=0) & inexact.any(axis=0)).any():
        at = np.argmax(coarse)
        return f"blurs the range from {float(low[at])!r} to {float(high[at])!r}"
    return None


def crowding_loss(values: Floats) -> str | None:
    """Say whether float32 blurs large numbers that lie close together, such as Unix times."""
    large = np.abs(values) * _FLOAT32.eps > _NOTABLE_GAP
    ordered = np.unique(values[large & (np.abs(values) < _FLOAT32.max)])
    gaps, inexact = np.diff(ordered), to_float32(ordered) != ordered
    blurred = (gaps > _NOTABLE_GAP) & (gaps < 16 * _FLOAT32.eps * np.abs(ordered[1:]))
    blurred &= inexact[1:] | inexact[:-1]
    # Among many numbers, some are close by chance.
    if blurred.sum() < max(1, 0.01 * len(gaps)):
        return None
    at = np.argmax(blurred)
    return f"can hardly tell {float(ordered[at])!r} from {float(ordered[at + 1])!r}"


def warn_of_float32(loss: str, stacklevel: int = 2) -> None:
    """Tell the user what float32 does, given as in "overflows at 1e+40 in data"."""
    warnings.warn(f'float32 {loss}; pass dtype="float64"', stacklevel=stacklevel + 1)


def round_violations(exact: Floats, dtype: DTypeLike) -> Floats:
    """Round summed violations `(n,)`, so that no infeasible point becomes feasible."""
    limits = np.finfo(np.dtype(dtype))
    with np.errstate(over="ignore"):
        return np.where(exact > 0, np.maximum(exact, limits.tiny), exact).astype(dtype)


def round_target(target: float, maximize: bool, dtype: DTypeLike) -> Floats:
    """Round a target, shape `()`, in the direction that does not make it easier."""
    with np.errstate(over="ignore"):
        rounded = np.asarray(target, dtype)
    if float(rounded) < target if maximize else float(rounded) > target:
        rounded = np.nextafter(rounded, np.asarray(np.inf if maximize else -np.inf, dtype))
    return rounded


class ValueRounding:
    """Rounds the objective values that a job is given from the host, and warns once of a loss.

    A rounded value meets the target if, and only if, the exact one does.
    """

    def __init__(self, target: float | None = None) -> None:
        self._target = None if target is None else float(target)
        self._first_costs = np.zeros(0)
        self._lowest_cost = np.inf
        self._warned = False
        self._columns: dict[int, ValueRounding] = collections.defaultdict(ValueRounding)

    def __call__(self, exact: Floats, maximize: Maximize, dtype: DTypeLike) -> Floats:
        """Return the values `(n,)` in `dtype`; or `(n, objectives)`, each judged by itself."""
        if exact.ndim == 2:
            flags = np.broadcast_to(maximize, exact.shape[1:]).tolist()
            each = [self._columns[i](exact[:, i], flag, dtype) for i, flag in enumerate(flags)]
            return np.column_stack(each)
        if np.dtype(dtype) == np.float64:
            return exact
        sign = -1 if maximize else 1
        costs, rounded = sign * exact, sign * to_float32(exact)
        loss = None if self._warned else self._loss(costs, rounded, sign)
        if self._target is not None:
            goal = round_target(sign * self._target, False, np.float32)
            met = costs <= sign * self._target
            if (claimed := (rounded <= goal) & ~met).any():
                loss = loss or f"cannot tell {float(exact[claimed][0])!r} from the target"
            beyond = np.nextafter(goal, np.float32(np.inf))
            # Compiled code would read a step smaller than the normal range as 0.
            beyond = np.where((beyond >= 0) & (beyond < _FLOAT32.tiny), _FLOAT32.tiny, beyond)
            rounded = np.where(claimed, beyond, np.where(met, np.minimum(rounded, goal), rounded))
        if loss and not self._warned:
            self._warned = True
            warn_of_float32(f"{loss} among the objective's values", stacklevel=3)
        return np.asarray(sign * rounded)

    def _loss(self, costs: Floats, rounded: Floats, sign: int) -> str | None:
        """Look for an overflow, and for values that tie with the best only through rounding."""
        finite = np.isfinite(costs)
        costs, rounded = costs[finite], rounded[finite]
        if not len(costs):
            return None
        if (overflown := np.isinf(rounded)).any():
            return f"overflows at {sign * costs[overflown][0]:g}"
        if len(self._first_costs) < _FIRST_VALUES:
            self._first_costs = np.append(self._first_costs, costs)
        rivals = np.append(costs, self._lowest_cost)
        self._lowest_cost = lowest = float(rivals.min())
        tied = float(rivals[to_float32(rivals) == to_float32(np.array(lowest))].max())
        # Every converging run ends in ties of the last digit, which are no news.
        if tied > lowest and tied - lowest > min(_NOTABLE_GAP, 1e-5 * np.ptp(self._first_costs)):
            return f"merges {sign * lowest!r} with {sign * tied!r}"
        return None
