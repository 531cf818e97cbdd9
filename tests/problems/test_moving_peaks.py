"""Moving Peaks against DEAP's."""

import jax
import numpy as np
import pytest

import jevo
from jevo.core import Evaluator, seeds
from jevo.engine.stepping import RunContext
from jevo.problems import moving_peaks as mpb

movingpeaks = pytest.importorskip("deap.benchmarks.movingpeaks")


def deap_with(peaks, **scenario):
    dim, count = peaks.positions.shape
    oracle = movingpeaks.MovingPeaks(dim, **movingpeaks.SCENARIO_2 | scenario | {"npeaks": count})
    give(oracle, peaks)
    return oracle


def give(oracle, peaks):
    positions, heights, widths, moves = (np.asarray(part, float).T.tolist() for part in peaks)
    oracle.peaks_position, oracle.last_change_vector = positions, moves
    oracle.peaks_height, oracle.peaks_width = heights, widths


def test_values_and_offline_error_agree_with_deap():
    period, batch = 25, 11
    problem = jevo.problems.get("moving-peaks", peaks=7, dim=3, period=period)
    evaluator = Evaluator.create(problem, seeds.run_keys(seeds.seed_words(0), 0)[1])
    points = np.random.default_rng(0).uniform(0, 100, (20, batch, 3)).astype(np.float32)
    call = jax.jit(lambda evaluator, points: evaluator(points))
    oracle, values, expected = deap_with(evaluator.landscape, period=period), [], []
    # DEAP keeps its own time and errors, and is handed our peaks at each change.
    for rows in points:
        cost, evaluator = call(evaluator, rows)
        values.extend(-np.asarray(cost))
        for row in rows.tolist():
            if oracle.nevals and oracle.nevals % period == 0:
                give(oracle, evaluator.landscape)
            expected.extend(oracle(row))

    np.testing.assert_allclose(values, expected, atol=2e-4)
    np.testing.assert_allclose(
        problem.evaluate(points[0].astype(float)), expected[:batch], atol=2e-4
    )
    errors = RunContext(evaluator._problem, None, None, None, ()).errors(evaluator._tally)
    assert errors["offline_error"] == pytest.approx(oracle.offlineError(), rel=1e-6)
    assert errors["current_error"] == pytest.approx(oracle.currentError(), rel=1e-5)


class Script:
    """Hands DEAP the draws that we use."""

    def __init__(self, push, rise, widening):
        self.uniforms = iter((push.T + 0.5).ravel().tolist())
        self.normals = iter(np.column_stack([rise, widening]).ravel().tolist())

    def random(self):
        return next(self.uniforms)

    def gauss(self, mean, deviation):
        return next(self.normals)


changed = jax.jit(mpb.changed)


@pytest.mark.parametrize(("shift", "correlation"), [(1, 0), (20, 0.3), (30, 1), (0, 0.5)])
def test_a_change_agrees_with_deap_given_the_same_draws(shift, correlation):
    rng = np.random.default_rng(1)
    spans = [(0, 100, (3, 40)), (30, 70, 40), (1, 12, 40), (-0.5, 0.5, (3, 40))]
    peaks = mpb.Peaks(*(rng.uniform(*span).astype(np.float32) for span in spans))
    rules = mpb.Rules(float(shift), float(correlation), 7.0, 2.0, None)
    oracle = deap_with(peaks, move_severity=shift, lambda_=correlation, width_severity=2)
    for _ in range(3):
        draws = rng.uniform(-0.5, 0.5, (3, 40)), *rng.normal(size=(2, 40))
        oracle.random = Script(*draws)
        oracle.changePeaks()
        peaks = changed(peaks, rules, *draws)
    theirs = oracle.peaks_position, oracle.peaks_height, oracle.peaks_width
    for part, expected in zip(peaks, (*theirs, oracle.last_change_vector), strict=True):
        np.testing.assert_allclose(part.T, expected, atol=1e-3)


@jax.jit
def two_landscapes(rules):
    first = mpb.first_peaks(jax.random.key(0), rules)
    return first, mpb.next_peaks(jax.random.key(1), first, rules)


def test_the_draws_have_the_distributions_of_scenario_two():
    rules = jevo.problems.get("moving-peaks", peaks=4000).data
    first, second = jax.device_get(two_landscapes(rules))
    for part, span in zip(first, [(0, 100), (30, 70), (1, 12), (-0.5, 0.5)], strict=True):
        quartiles = np.quantile(part, np.linspace(0, 1, 5))
        np.testing.assert_allclose(quartiles, np.linspace(*span, 5), atol=0.03 * np.ptp(span))
    np.testing.assert_allclose(np.linalg.norm(second.moves, axis=0), 1, rtol=1e-5)
    assert np.abs(second.moves.mean(axis=1)).max() < 0.03
    rise, widening = second.heights - first.heights, second.widths - first.widths
    assert rise[np.abs(first.heights - 50) < 4].std() == pytest.approx(7, rel=0.1)
    assert widening[np.abs(first.widths - 6.5) < 2].std() == pytest.approx(1, rel=0.1)
    assert abs(np.corrcoef(rise, widening)[0, 1]) < 0.06


def test_changes_larger_than_the_ranges_stay_inside_them():
    wild = {"shift": 1000, "height_severity": 500, "width_severity": 99}
    _, peaks = two_landscapes(jevo.problems.get("moving-peaks", peaks=4000, **wild).data)
    for part, (low, high) in zip(peaks, [(0, 100), (30, 70), (1, 12)], strict=False):
        assert np.mean((low < np.asarray(part)) & (np.asarray(part) < high)) > 0.999


@pytest.mark.parametrize(
    "setting", [{"peaks": 0}, {"period": 0.5}, {"dim": 0}, {"shift": -1}, {"correlation": 2}]
)
def test_bad_settings_are_named(setting):
    with pytest.raises(ValueError, match=f"{next(iter(setting))}="):
        jevo.problems.get("moving-peaks", **setting)
