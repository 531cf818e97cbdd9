"""Tests of whether samples differ. `jevo.study.statistics` makes them public."""

import dataclasses
import math
import operator
import warnings

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jevo.core.types import Floats
from jevo.machine import require_memory


@dataclasses.dataclass(frozen=True)
class Verdict:
    """The outcome of a two-sided test of two samples.

    Attributes:
        statistic: Welch's t, or the Mann-Whitney U of the first sample.
        p_value: 1 where the test cannot be made; `note` then says why.
        effect: Vargha and Delaney's A: the chance that a value of the first sample is lower than
            one of the second, with ties counted half. 0.5 means no difference.
        note: What was unusual about the samples, or "".
    """

    statistic: float
    p_value: float
    effect: float
    note: str = ""


@dataclasses.dataclass(frozen=True)
class Ranking:
    """The outcome of Friedman's test.

    Attributes:
        mean_ranks: For each algorithm, its mean rank over the problems; 1 is the lowest value.
        statistic: Friedman's chi-squared, corrected for ties.
        p_value: 1 where the test cannot be made; `note` then says why.
        note: What was unusual about the values, or "".
    """

    mean_ranks: tuple[float, ...]
    statistic: float
    p_value: float
    note: str = ""


def _floats(name: str, numbers: ArrayLike) -> NDArray[np.float64]:
    """Return `numbers` as float64, with NaN for a masked one."""
    count = numbers.size if isinstance(numbers, np.ndarray) else operator.length_hint(numbers)
    require_memory(48 * count, f"{name} with {count:,} values", "give fewer")
    return np.asarray(np.ma.asarray(numbers, np.float64).filled(np.nan))


def sample(name: str, numbers: ArrayLike, axes: int = 1) -> NDArray[np.float64]:
    """Return `numbers` as float64, checked."""
    array = _floats(name, numbers)
    if array.ndim != axes or array.size == 0:
        raise ValueError(f"{name} has shape {array.shape}; give a {axes}-D array that is not empty")
    if np.isnan(array).any():
        raise ValueError(f"{name} holds NaN; leave those out, or give them the worst value, inf")
    return array


def _rank_test(a: Floats, b: Floats) -> Verdict:
    from scipy import stats

    pooled = stats.rankdata(np.concatenate([a, b]))
    pairs = len(a) * len(b)
    if np.ptp(pooled) == 0:
        return Verdict(pairs / 2, 1.0, 0.5, "all values are equal")
    u, p_value = stats.mannwhitneyu(pooled[: len(a)], pooled[len(a) :])
    return Verdict(float(u), float(p_value), 1 - float(u) / pairs)


def mann_whitney(first: ArrayLike, second: ArrayLike) -> Verdict:
    """Test, by ranks alone, whether one of two samples `(n,)` and `(m,)` tends to be lower."""
    a, b = sample("first", first), sample("second", second)
    verdict = _rank_test(a, b)
    if 2 / math.comb(min(len(a) + len(b), 64), min(len(a), len(b), 32)) >= 0.05:
        return dataclasses.replace(verdict, note="too few runs to show a difference")
    return verdict


def welch(first: ArrayLike, second: ArrayLike) -> Verdict:
    """Test whether two samples `(n,)` and `(m,)` differ in mean, whatever their variances."""
    from scipy import stats

    a, b = sample("first", first), sample("second", second)
    effect, pooled = _rank_test(a, b).effect, np.concatenate([a, b])
    if min(len(a), len(b)) < 2:
        return Verdict(0.0, 1.0, effect, "one run has no variance, so there is no test")
    if not np.isfinite(pooled).all():
        return Verdict(0.0, 1.0, effect, "a value is infinite, so there is no test; use ranks")
    if (a == a[0]).all() and (b == b[0]).all():
        if a[0] == b[0]:
            return Verdict(0.0, 1.0, effect, "all values are equal")
        return Verdict(math.copysign(math.inf, a[0] - b[0]), 0.0, effect, "neither sample varies")
    # Scaled by a power of two, so that the squares of tiny errors do not vanish.
    scale = 2.0 ** (math.frexp(np.abs(pooled).max())[1] - 1)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        test = stats.ttest_ind(a / scale, b / scale, equal_var=False)
    return Verdict(float(test.statistic), float(test.pvalue), effect)


def holm(p_values: ArrayLike) -> NDArray[np.float64]:
    """Correct the p-values `(n,)` of several tests, so that the level holds for all together."""
    p = _floats("p_values", p_values)
    if p.ndim != 1 or not ((p >= 0) & (p <= 1)).all():
        raise ValueError(f"p_values={p_values!r:.80} must be a list of numbers from 0 to 1")
    order = np.argsort(p)
    corrected = np.empty_like(p)
    corrected[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(corrected, 1)


def friedman(scores: ArrayLike) -> Ranking:
    """Rank algorithms on each problem, lowest first, given `scores` `(problems, algorithms)`."""
    from scipy import stats

    ranks = stats.rankdata(sample("scores", scores, axes=2), axis=1)
    problems, algorithms = ranks.shape
    means = tuple(ranks.mean(axis=0).tolist())
    if problems < 2 or algorithms < 2:
        return Ranking(means, 0.0, 1.0, "the test needs two algorithms and two problems")
    # SciPy's `friedmanchisquare` refuses two algorithms. This form equals it for more.
    centred = ranks - (algorithms + 1) / 2
    if not centred.any():
        return Ranking(means, 0.0, 1.0, "the algorithms tie on every problem")
    statistic = float((algorithms - 1) * np.sum(centred.sum(axis=0) ** 2) / np.sum(centred**2))
    note = "with so few problems the p-value is rough" if problems < 10 else ""
    return Ranking(means, statistic, float(stats.chi2.sf(statistic, algorithms - 1)), note)
