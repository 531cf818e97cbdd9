"""The benchmark's settings, and the competition's instances."""

import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from jevo.core import Box, DynamicProblem, checks
from jevo.core.types import Unchecked
from jevo.machine import require_memory
from jevo.problems.gmpb.dynamics import Drift, Rules, first_landscape, next_landscape
from jevo.problems.gmpb.landscape import height_at, highest

_Range = tuple[float, float]

_LARGEST = 1e6
_LARGEST_TAU = 5
"""With these two, the square of a distance stays within float32."""


class Instance(NamedTuple):
    """The settings in which the competition's instances differ."""

    peaks: int = 10
    period: int = 5000
    dim: int = 5
    shift: float = 1.0


INSTANCES = (
    *(Instance(peaks=peaks) for peaks in (5, 10, 25, 50, 100)),
    *(Instance(period=period) for period in (2500, 1000, 500)),
    *(Instance(dim=dim) for dim in (10, 20)),
    *(Instance(shift=shift) for shift in (2.0, 5.0)),
)
"""F1 to F12."""


def gmpb(
    *,
    instance: int = 1,
    peaks: int | None = None,
    period: int | None = None,
    dim: int | None = None,
    shift: float | None = None,
    bounds: _Range = (-50.0, 50.0),
    height_range: _Range = (30.0, 70.0),
    height_severity: float = 7.0,
    width_range: _Range = (1.0, 12.0),
    width_severity: float = 1.0,
    angle_range: _Range = (-math.pi, math.pi),
    angle_severity: float = math.pi / 9,
    tau_range: _Range = (0.1, 1.0),
    tau_severity: float = 0.2,
    eta_range: _Range = (0.0, 50.0),
    eta_severity: float = 10.0,
) -> DynamicProblem:
    """Generalized Moving Peaks: rotated, rippled peaks that drift; to be maximised.

    A number starts uniform in its range. At a change it takes a normal step, whose standard
    deviation is its severity.

    Args:
        instance: F1 to F12 of the CEC 2025 competition. It fills in the next four.
        peaks: How many peaks there are.
        period: Evaluations between changes.
        dim: The number of axes.
        shift: How far each peak moves at a change.
        bounds: The range of every axis, for solutions and for peaks.
        height_range: The range of a peak's height.
        height_severity: The severity of that.
        width_range: The range of the weight of each of a peak's own axes.
        width_severity: The severity of those.
        angle_range: The range of the angle by which a peak is turned, in radians.
        angle_severity: The severity of that.
        tau_range: The range of the strength of a peak's ripples; (0, 0) for none.
        tau_severity: The severity of that.
        eta_range: The range of the four frequencies of its ripples.
        eta_severity: The severity of those.
    """
    instance = checks.integer("instance", instance, 1, len(INSTANCES))
    base = INSTANCES[instance - 1]
    peaks = checks.integer("peaks", base.peaks if peaks is None else peaks)
    period = checks.integer("period", base.period if period is None else period)
    dim = checks.integer("dim", base.dim if dim is None else dim)
    size = 64 * dim * (dim + 4) * peaks
    require_memory(size, f"gmpb at peaks={peaks}, dim={dim}", "lower one of these")
    ranges = {
        "bounds": _range("bounds", bounds),
        "height_range": _range("height_range", height_range),
        "width_range": _range("width_range", width_range, 0),
        "angle_range": _range("angle_range", angle_range),
        "tau_range": _range("tau_range", tau_range, -_LARGEST_TAU, _LARGEST_TAU),
        "eta_range": _range("eta_range", eta_range),
    }
    severities = {
        "shift": base.shift if shift is None else shift,
        "height_severity": height_severity,
        "width_severity": width_severity,
        "angle_severity": angle_severity,
        "tau_severity": tau_severity,
        "eta_severity": eta_severity,
    }
    severities = {name: checks.real(name, size, 0, _LARGEST) for name, size in severities.items()}
    pairs = zip(ranges.values(), severities.values(), strict=True)
    drifts = tuple(Drift(low, high, severity) for (low, high), severity in pairs)
    counts = {"instance": instance, "peaks": peaks, "period": period, "dim": dim}
    return DynamicProblem(
        height_at,
        Box(drifts[0].low, drifts[0].high, dim),
        maximize=True,
        data=Rules(drifts, np.zeros((dim, peaks))),
        start=first_landscape,
        change=next_landscape,
        best_value=highest,
        period=period,
        name="gmpb",
        settings={**counts, **severities, **ranges},
    )


def _range(
    name: str, given: Unchecked, least: float = -_LARGEST, most: float = _LARGEST
) -> list[float]:
    """Return the two ends of a range, as JSON holds them."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    ends = list(itertools.islice(given, 3)) if several else []
    if len(ends) != 2:
        raise ValueError(f"{name}={given!r:.60} must be two numbers, the lower and the upper")
    low, high = (checks.real(name, end, least, most) for end in ends)
    if low > high:
        raise ValueError(f"{name}={given!r} runs backwards; give the lower number first")
    return [low, high]


PROBLEMS = {"gmpb": gmpb}
