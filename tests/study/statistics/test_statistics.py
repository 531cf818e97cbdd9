import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from jevo.study import statistics

INF = math.inf
samples = st.lists(st.sampled_from([-INF, -1e300, 0, 1e-300, 1, 2, 1e300, INF]), min_size=1)


def test_summary_of_a_worked_sample():
    summary = statistics.summarise([9, 1, 5, 3, 2])
    assert dataclasses.astuple(summary) == pytest.approx((5, 4, 10**0.5, 2**0.5, 1, 2, 3, 5, 9))


@pytest.mark.parametrize("scale", [1e-250, 1e250])
def test_spread_keeps_its_digits_at_extreme_scales(scale):
    assert statistics.summarise([scale, 3 * scale]).std / scale == pytest.approx(2**0.5)
    a, b = np.array([1.0, 2, 4]), np.array([3.0, 5, 6, 9])
    assert statistics.welch(a * scale, b * scale).p_value == pytest.approx(
        statistics.welch(a, b).p_value
    )


def test_infinite_values_leave_the_finite_quantiles_alone():
    summary = statistics.summarise([1, 2, 3, INF, INF])
    assert (summary.median, summary.upper_quartile, summary.mean) == (3, INF, INF)
    assert summary.std is None
    assert statistics.summarise([-INF, 4]).median == -INF


@given(samples, samples)
def test_no_sample_gives_nan(first, second):
    figures = [
        *dataclasses.astuple(statistics.summarise(first)),
        *(statistics.bootstrap_interval(first) or ()),
        *(statistics.bootstrap_interval(first, "mean") or ()),
        *dataclasses.astuple(statistics.welch(first, second))[:3],
        *dataclasses.astuple(statistics.mann_whitney(first, second))[:3],
    ]
    assert not any(math.isnan(figure) for figure in figures if figure is not None)


@pytest.mark.parametrize("name", ["mean", "median"])
def test_bootstrap_agrees_with_scipy(name):
    x = np.random.default_rng(0).exponential(size=41)
    theirs = stats.bootstrap((x,), getattr(np, name), method="percentile", rng=1)
    ours = statistics.bootstrap_interval(x, name)
    assert ours == pytest.approx(tuple(theirs.confidence_interval), rel=0.03)
    assert ours == statistics.bootstrap_interval(x, name)
    assert statistics.bootstrap_interval(x[:1], name) is None


def test_target_figures_of_a_worked_case(made):
    result = made([0, 5, 0, 7], hits=[25, -1, 47, -1], target=0)
    assert statistics.success_rate(result) == 0.5
    assert statistics.evaluations_to_target(result) == 36
    assert statistics.generations_to_target(result) == 3
    assert statistics.expected_running_time(result) == (25 + 100 + 47 + 100) / 2
    assert statistics.success_interval(result) == pytest.approx((0.15, 0.85), abs=1e-3)


def test_no_success_differs_from_no_target(made):
    failed, aimless = made([1, 2], target=0), made([1, 2])
    assert (statistics.success_rate(failed), statistics.expected_running_time(failed)) == (0, INF)
    assert statistics.generations_to_target(failed) is None
    assert statistics.success_rate(aimless) is statistics.expected_running_time(aimless) is None


def test_convergence_ratios():
    assert statistics.convergence_ratios([50, None, 250, 100]) == [0, None, 100, 25]
    assert statistics.convergence_ratios([7, 7]) == [0, 0]
    assert statistics.convergence_ratios([None]) == [None]


def test_two_sample_tests_agree_with_their_definitions():
    a, b = np.array([1.0, 2, 2, 5, 3]), np.array([2.0, 6, 7, 4, 9, 8, 11])
    lower = np.mean((a[:, None] < b) + 0.5 * (a[:, None] == b))
    ranked = statistics.mann_whitney(a, b)
    assert (ranked.p_value, ranked.effect) == pytest.approx((stats.mannwhitneyu(a, b)[1], lower))
    parts = np.array([a.var(ddof=1) / 5, b.var(ddof=1) / 7])
    t = (a.mean() - b.mean()) / parts.sum() ** 0.5
    freedom = parts.sum() ** 2 / np.sum(parts**2 / [4, 6])
    verdict = statistics.welch(a, b)
    assert (verdict.statistic, verdict.p_value) == pytest.approx((t, 2 * stats.t.cdf(t, freedom)))


@pytest.mark.parametrize(
    ("test", "first", "second", "p_value", "word"),
    [
        (statistics.mann_whitney, [0] * 9, [0] * 5, 1, "equal"),
        (statistics.mann_whitney, [1, 2, 3], [4, 5, 6], 0.1, "too few"),
        (statistics.welch, [1], [2, 3], 1, "one run"),
        (statistics.welch, [1, 1], [1, 1], 1, "equal"),
        (statistics.welch, [1, 1], [2, 2], 0, "neither"),
        (statistics.welch, [1, INF], [2, 3], 1, "infinite"),
    ],
)
def test_awkward_samples_get_a_word(test, first, second, p_value, word):
    verdict = test(first, second)
    assert verdict.p_value == pytest.approx(p_value)
    assert word in verdict.note


def test_holm_on_a_worked_case():
    assert statistics.holm([0.04, 0.01, 0.03, 0.7]) == pytest.approx([0.09, 0.04, 0.09, 0.7])
    assert statistics.holm([0.6, 0.9]).tolist() == [1, 1]


def test_friedman_agrees_with_scipy_with_ties():
    scores = np.random.default_rng(0).integers(0, 4, (11, 4)) + np.array([0, 0, 1, 2])
    ranking = statistics.friedman(scores)
    theirs = stats.friedmanchisquare(*scores.T)
    assert (ranking.statistic, ranking.p_value) == pytest.approx(tuple(theirs))


def test_friedman_at_its_smallest():
    pair = statistics.friedman([[1, 2], [1, 5], [0, INF]])
    assert (pair.mean_ranks, pair.statistic) == ((1, 2), 3)
    assert "tie" in statistics.friedman([[1, 1], [2, 2]]).note
    assert "two problems" in statistics.friedman([[1, 2, 3]]).note


@pytest.mark.parametrize("bad", [[], [1, math.nan], [[1, 2]]])
def test_bad_samples_are_refused(bad):
    with pytest.raises(ValueError, match="numbers"):
        statistics.summarise(bad)


def test_values_respect_direction_and_feasibility(made):
    result = made([3, 9, 4], maximize=True, optimum=5, violation=[0, 1, 0])
    assert statistics.values(result).tolist() == [3, -INF, 4]
    assert statistics.values(result, "error").tolist() == [2, INF, 1]
    with pytest.raises(ValueError, match="Did you mean 'error'"):
        statistics.values(result, "eror")
