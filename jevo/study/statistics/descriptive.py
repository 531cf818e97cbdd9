"""Describing runs: centre, spread, intervals, and the cost of reaching a target."""

import dataclasses
import math
import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jevo.core import checks
from jevo.core.types import Floats
from jevo.results.result import Result
from jevo.study.statistics.significance import sample

_RESAMPLES = 1999


@dataclasses.dataclass(frozen=True)
class Summary:
    """The centre and the spread of a sample.

    `std` divides by `count - 1`. It and `standard_error` are None for one value, and if a value is
    infinite. `mean` is None only if both infinities occur. `minimum`, `lower_quartile`, `median`,
    `upper_quartile` and `maximum` are always given.
    """

    count: int
    mean: float | None
    std: float | None
    standard_error: float | None
    minimum: float
    lower_quartile: float
    median: float
    upper_quartile: float
    maximum: float


def quantiles(numbers: Floats, shares: float | Sequence[float]) -> NDArray[np.float64]:
    """Return `np.quantile` along the first axis, without the NaN that it makes of infinities."""
    low = np.quantile(_finite(numbers), shares, axis=0, method="lower")
    high = np.quantile(_finite(numbers), shares, axis=0, method="higher")
    between = np.quantile(_finite(numbers) / 2, shares, axis=0) * 2
    largest = np.finfo(np.float64).max
    return np.where(high == largest, np.inf, np.where(low == -largest, -np.inf, between))


def _finite(numbers: Floats) -> NDArray[np.float64]:
    return np.nan_to_num(np.asarray(numbers, np.float64), nan=np.nan)


def summarise(numbers: ArrayLike) -> Summary:
    """Describe a sample `(n,)`."""
    x = sample("numbers", numbers)
    finite = np.isfinite(x)
    # Scaled by a power of two, so that squares of 1e-200 or 1e200 keep their digits.
    scale = 2.0 ** (math.frexp(np.abs(x[finite]).max(initial=0))[1] - 1)
    with np.errstate(invalid="ignore"):
        mean = float(np.mean(x / scale)) * scale
    std = float(np.std(x / scale, ddof=1)) * scale if len(x) > 1 and finite.all() else None
    return Summary(
        len(x),
        None if math.isnan(mean) else mean,
        std,
        None if std is None else std / math.sqrt(len(x)),
        *quantiles(x, [0, 0.25, 0.5, 0.75, 1]).tolist(),
    )


def bootstrap_interval(
    numbers: ArrayLike, statistic: str = "median", *, confidence: float = 0.95, seed: int = 0
) -> tuple[float, float] | None:
    """Return a percentile bootstrap interval for the "median" or the "mean" of a sample `(n,)`.

    It is None for one value, and for the mean of a sample that holds both infinities.
    """
    from scipy import stats

    x = sample("numbers", numbers)
    of_median = checks.choice("statistic", statistic, ("median", "mean")) == "median"
    tail = (1 - checks.probability("confidence", confidence)) / 2
    if len(x) < 2 or (not of_median and summarise(x).mean is None):
        return None

    def measure(resamples: Floats, axis: int) -> Floats:
        columns = np.moveaxis(resamples, axis, 0)
        return quantiles(columns, 0.5) if of_median else columns.mean(axis=0)

    with warnings.catch_warnings(action="ignore"):
        # SciPy's own interval is NaN among infinities, so only its resamples are used.
        resampled = stats.bootstrap(
            (x,),
            measure,
            n_resamples=_RESAMPLES,
            batch=max(1, 2**20 // len(x)),
            method="percentile",
            rng=np.random.default_rng(seed),
        )
    low, high = quantiles(resampled.bootstrap_distribution, [tail, 1 - tail]).tolist()
    return low, high


def success_rate(result: Result) -> float | None:
    """Return the share of runs that met the target, from 0 to 1; None if there was no target."""
    return None if result.settings["target"] is None else float(result.success.mean())


def success_interval(result: Result, *, confidence: float = 0.95) -> tuple[float, float] | None:
    """Return Wilson's interval for the success rate; None if there was no target."""
    from scipy import stats

    if result.settings["target"] is None:
        return None
    test = stats.binomtest(int(result.success.sum()), result.runs)
    low, high = test.proportion_ci(checks.probability("confidence", confidence), "wilson")
    return float(low), float(high)


def generations_to_target(result: Result) -> float | None:
    """Return the mean generations of the runs that met the target; None if none did."""
    return float(result.generations[result.success].mean()) if result.success.any() else None


def evaluations_to_target(result: Result) -> float | None:
    """Return the mean evaluations of the runs that met the target; None if none did."""
    needed = result.evaluations_to_target[result.success]
    return float(needed.mean()) if len(needed) else None


def expected_running_time(result: Result) -> float | None:
    """Return the evaluations that all runs spent before the target, for each success.

    That is the expected cost of restarting until a run succeeds. It is `inf` if none did, and None
    if there was no target.
    """
    if result.settings["target"] is None:
        return None
    spent = np.where(result.success, result.evaluations_to_target, result.evaluations)
    return float(spent.sum() / result.success.sum()) if result.success.any() else math.inf


def convergence_ratios(generations: Sequence[float | None]) -> list[float | None]:
    """Place mean generations to target from 0 (the fewest) to 100 (the most).

    This is the HMP-CA paper's convergence ratio. None, for no success, stays None. If all means are
    equal, each is the fewest and gets 0.
    """
    known = [mean for mean in generations if mean is not None]
    if any(map(np.ma.is_masked, known)):
        raise ValueError("generations holds a masked value; give None where no run succeeded")
    fewest, most = min(known, default=0), max(known, default=0)
    span = (most - fewest) or 1
    return [None if mean is None else (mean - fewest) / span * 100 for mean in generations]
