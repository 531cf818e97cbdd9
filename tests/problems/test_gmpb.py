"""GMPB against landscapes that EDOLAB made, and against its definition in plain NumPy."""

import functools
import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

import jevo
from jevo.core import Evaluator, forms
from jevo.problems.gmpb import dynamics
from jevo.problems.gmpb.landscape import Landscape, Peaks, height_at
from tests.support import ROOT

EDOLAB = ROOT.parent / "shared" / "tracker" / "gmpb-edolab.npz"
RANGES = Peaks((-50, 50), (30, 70), (1, 12), (-np.pi, np.pi), (0.1, 1), (0, 50))
SEVERITIES = Peaks(1, 7, 1, np.pi / 9, 0.2, 10)
LEVEL = 1e-4

heights_at = jax.jit(jax.vmap(height_at, (0, None)))


def by_definition(x, landscape):
    def value(position, height, widths, _, tau, eta, rotation):
        y = rotation @ (x - position)
        a, b = np.where(y > 0, eta[:2, None], eta[2:, None])
        log = np.log(np.abs(y))
        rippled = y * np.exp(tau * (np.sin(a * log) + np.sin(b * log)))
        return height - np.sqrt(np.sum(widths * rippled**2))

    columns = (np.asarray(part, float).T for part in landscape.peaks)
    return max(map(value, *columns, np.asarray(landscape.rotations, float)))


@functools.partial(jax.jit, static_argnums=1)
def course(rules, length):
    first = dynamics.first_landscape(jax.random.key(0), rules)

    def change(landscape, key):
        return dynamics.next_landscape(key, landscape, rules), landscape

    return jax.lax.scan(change, first, jax.random.split(jax.random.key(1), length))[1]


def landscapes(length=2, **settings):
    stacked = jax.device_get(course(jevo.problems.get("gmpb", **settings).data, length))
    return [jax.tree.map(lambda leaf, i=i: leaf[i], stacked) for i in range(length)]


@pytest.fixture(scope="module")
def edolab():
    if not EDOLAB.exists():
        pytest.skip("EDOLAB's landscapes are not here")
    return dict(np.load(EDOLAB))


def replayed(edolab):
    """F8, with EDOLAB's landscapes in place of ours, and their number in the unused angles."""

    def landscape(number, data):
        own = {name: array[number] for name, array in data.items()}
        angles = jnp.full_like(own["tau"], number)
        parts = own["centres"].T, own["heights"], own["widths"].T, angles, own["tau"], own["eta"].T
        return Landscape.create(Peaks(*parts), own["rotations"], own["rotations"])

    return jevo.problems.get("gmpb", instance=8).replace(
        data={name: edolab[name] for name in edolab.keys() - {"points", "values"}},
        start=lambda key, data: landscape(0, data),
        change=lambda key, last, data: landscape(last.peaks.angles[0].astype(int) + 1, data),
    )


@pytest.mark.parametrize(("dtype", "tolerance"), [("float64", 1e-10), ("float32", 0.02)])
def test_values_and_offline_error_are_edolabs(edolab, dtype, tolerance):
    with jax.enable_x64(dtype == "float64"):
        evaluator = Evaluator.create(replayed(edolab), jax.random.key(0), dtype=dtype)
        # Batches of 16 straddle the changes, which come every 500 evaluations.
        batches = edolab["points"].astype(dtype).reshape(-1, 16, 5)
        evaluator, costs = jax.lax.scan(lambda now, rows: now(rows)[::-1], evaluator, batches)
        offline_error = float(evaluator._tally.clock.errors.total) / costs.size
    values = -np.ravel(costs)
    np.testing.assert_allclose(values, edolab["values"].ravel(), atol=tolerance, rtol=0)
    assert offline_error == pytest.approx(2.72091, abs=max(tolerance / 100, 5e-6))


@pytest.mark.parametrize(
    ("dim", "peaks", "accelerator"), [(1, 2, False), (3, 7, False), (3, 7, True), (33, 40, False)]
)
def test_values_follow_the_definition(dim, peaks, accelerator):
    landscape = landscapes(dim=dim, peaks=peaks)[1]
    points = np.random.default_rng(0).uniform(-50, 50, (9, dim)).astype(np.float32)
    with forms.forced(accelerator=accelerator):
        values = heights_at(np.r_[points, landscape.peaks.positions.T], landscape)
    expected = [by_definition(x, landscape) for x in points]
    np.testing.assert_allclose(values[:9], expected, rtol=1e-3, atol=0.05)
    assert (values[9:] >= landscape.peaks.heights).all()
    assert values.max() == landscape.peaks.heights.max()


def test_a_peak_worked_by_hand():
    """The quarter turn makes y = (e, -e), so the logarithms are 1 and the sines 1, 1, -1 and 0."""
    eta = np.pi * np.array([0.5, 2.5, 1.5, 1])
    parts = [[1], [2]], [50], [[4], [9]], [0], [0.5], eta[:, None]
    turn = jnp.array([[[0.0, 1], [-1, 0]]])
    landscape = Landscape.create(Peaks(*(jnp.array(part, float) for part in parts)), turn, turn)
    value = heights_at(np.array([[1 + np.e, 2 + np.e]]), landscape)
    assert value == pytest.approx(50 - np.sqrt(4 * np.e**4 + 9 * np.e), rel=1e-5)


def plane_rotations(dim, angle, order):
    product, planes = np.eye(dim), list(itertools.combinations(range(dim), 2))
    for i, j in (planes[number] for number in order):
        turn = np.eye(dim)
        turn[[i, j, i, j], [i, j, j, i]] = *[np.cos(angle)] * 2, np.sin(angle), -np.sin(angle)
        product = product @ turn
    return product


def test_a_turn_is_the_product_of_the_plane_rotations():
    matrix, order = np.random.default_rng(0).random((4, 4)), np.array([4, 0, 5, 2, 1, 3])
    turned = jax.jit(dynamics.turned)(matrix, 0.7, order)
    np.testing.assert_allclose(turned, matrix @ plane_rotations(4, 0.7, order), atol=1e-5)


@pytest.fixture(scope="module")
def crowd():
    return landscapes(3, peaks=3000, dim=3)


def test_everything_starts_uniform(crowd):
    for values, (low, high) in zip(crowd[0].peaks, RANGES, strict=True):
        assert stats.kstest(values.ravel(), "uniform", (low, high - low)).pvalue > LEVEL
    theirs = np.linalg.qr(np.random.default_rng(0).random((3000, 3, 3)))[0]
    assert stats.ks_2samp(crowd[0].rotations, theirs, axis=0).pvalue.min() > LEVEL


def test_steps_are_normal_mirrored_and_independent(crowd):
    rng, (before, after) = np.random.default_rng(0), (each.peaks for each in crowd[:2])
    for old, new, (low, high), severity in list(
        zip(before, after, RANGES, SEVERITIES, strict=True)
    )[1:]:
        free = old + severity * rng.normal(size=old.shape)
        expected = np.where(free > high, 2 * high - free, np.maximum(free, 2 * low - free))
        assert stats.ks_2samp(new - old, expected - old, axis=None).pvalue > LEVEL
        assert np.std(new - old) == pytest.approx(np.std(expected - old), rel=0.07)
        assert stats.kstest(new.ravel(), "uniform", (low, high - low)).pvalue > LEVEL
    steps = np.vstack([new - old for old, new in zip(before, after, strict=True)])
    assert np.abs(np.corrcoef(steps) - np.eye(len(steps))).max() < 0.09


def test_peaks_move_by_the_shift_in_a_uniform_direction():
    before, after = (each.peaks.positions for each in landscapes(3, peaks=3000, dim=3, shift=2)[:2])
    moves = (after - before)[:, np.abs(before).max(axis=0) < 48]
    np.testing.assert_allclose(np.linalg.norm(moves, axis=0), 2, rtol=1e-4)
    # Archimedes: each coordinate of a uniform point on a sphere is uniform.
    assert stats.kstest(moves, "uniform", (-2, 4), axis=1).pvalue.min() > LEVEL


def test_each_change_turns_the_first_rotation_in_a_new_order(crowd):
    def orders(landscape):
        parts = landscape.first_rotations, landscape.peaks.angles, landscape.rotations
        for first, angle, rotation in itertools.islice(zip(*parts, strict=True), 300):
            turns = [plane_rotations(3, angle, each) for each in itertools.permutations(range(3))]
            gaps = np.abs(first @ np.array(turns) - rotation).max(axis=(1, 2))
            assert gaps.min() < 1e-5
            yield gaps.argmin()

    np.testing.assert_array_equal(crowd[2].first_rotations, crowd[0].rotations)
    pairs = 6 * np.array(list(orders(crowd[1]))) + list(orders(crowd[2]))
    assert stats.chisquare(np.bincount(pairs, minlength=36)).pvalue > LEVEL


def test_changes_are_distributed_as_edolabs(edolab):
    ours = landscapes(20, instance=8, peaks=200)
    stacked = Peaks(*map(np.array, zip(*(each.peaks for each in ours), strict=True)))
    for name in ("centres", "heights", "widths", "tau", "eta"):
        own = stacked.positions if name == "centres" else getattr(stacked, name)
        steps = np.diff(own, axis=0), np.diff(edolab[name], axis=0)
        assert stats.ks_2samp(*steps, axis=None).pvalue > LEVEL, name
        assert steps[0].std() == pytest.approx(steps[1].std(), rel=0.2), name
    rotations = np.array([each.rotations for each in ours]), edolab["rotations"]
    assert stats.ks_2samp(*(each[0, :, :, 0] for each in rotations), axis=None).pvalue > LEVEL
    # The trace of one rotation against the last measures how far it has turned.
    traces = (np.sum(each[2:] * each[1:-1], axis=(2, 3)).mean(axis=0) for each in rotations)
    assert stats.ks_2samp(*traces).pvalue > LEVEL


def test_ranges_hold_whatever_the_severity_and_may_be_one_value():
    wild = {"shift": 900, "bounds": (0, 9), "height_severity": 500, "height_range": (-3, 2)}
    still = {"tau_range": (0, 0), "width_range": (4, 4), "eta_severity": 0}
    first, _, last = landscapes(3, peaks=3000, dim=3, **wild, **still)
    for values, (low, high) in zip(last.peaks, [(0, 9), (-3, 2)], strict=False):
        assert stats.kstest(values.ravel(), "uniform", (low, high - low)).pvalue > LEVEL
    np.testing.assert_array_equal(last.peaks.eta, first.peaks.eta)
    cones = last.peaks.heights - 2 * np.linalg.norm(last.peaks.positions - 20, axis=0)
    assert heights_at(np.full((1, 3), 20.0), last) == pytest.approx(cones.max(), rel=1e-5)


def test_the_suite_has_the_competitions_instances():
    suite = jevo.problems.suite("gmpb")
    assert list(suite) == [f"F{number}" for number in range(1, 13)]
    columns = {
        "peaks": [5, 10, 25, 50, 100, *[10] * 7],
        "period": [*[5000] * 5, 2500, 1000, 500, *[5000] * 4],
        "dim": [*[5] * 8, 10, 20, 5, 5],
        "shift": [*[1] * 10, 2, 5],
    }
    for name, expected in columns.items():
        assert [problem.settings[name] for problem in suite.values()] == expected
    assert (suite["F8"].period, suite["F10"].space.dim) == (500, 20)
    assert list(jevo.problems.suite("gmpb", instances=[9, 2])) == ["F9", "F2"]
    with pytest.raises(ValueError, match="instance=13"):
        jevo.problems.suite("gmpb", instances=[1, 13])


def test_recorded_settings_build_the_same_problem():
    problem = jevo.problems.get("gmpb", instance=12, dim=2, eta_range=np.array([1, 2]))
    assert (problem.settings["shift"], problem.space.dim) == (5, 2)
    np.testing.assert_equal(jevo.problems.get("gmpb", **problem.settings).data, problem.data)


@pytest.mark.parametrize(
    "setting",
    [
        {"instance": 13},
        {"peaks": 0},
        {"peaks": 2**30},
        {"period": 0.5},
        {"shift": -1},
        {"bounds": 50},
        {"bounds": range(10**10)},
        {"height_range": (70, 30)},
        {"width_range": (-1, 1)},
        {"tau_range": (0, 100)},
        {"eta_severity": float("nan")},
    ],
)
def test_bad_settings_are_named(setting):
    with pytest.raises(ValueError, match=f"{next(iter(setting))}="):
        jevo.problems.get("gmpb", **setting)
