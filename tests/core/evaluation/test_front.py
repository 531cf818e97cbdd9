"""The evaluator with several objectives: costs, the best in each, and the archive of the front."""

import jax
import jax.numpy as jnp
import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import jevo
from jevo.core import Evaluator
from jevo.core.evaluation.evaluator import tally_of
from jevo.core.evaluation.front import Front

BOX = jevo.Box(-9, 9, 3)


def first_two(x):
    return x[0], x[1]


@jax.jit
def offered(batches, room):
    """Offer batches `(turns, n, objectives)` to an archive shaped like `room`."""

    def offer(front, values):
        return front.joined(Front(values, values), False), None

    return jax.lax.scan(offer, Front(room, room * np.nan), batches)[0]


def archive_of(batches, size):
    front = offered(np.float32(batches), np.zeros((size, np.shape(batches)[2]), np.float32))
    held = ~np.isnan(front.values[:, 0])
    np.testing.assert_array_equal(front.solutions[held], front.values[held])
    return np.asarray(front.values[held])


@given(arrays(np.float32, (4, 6, 3), elements=st.sampled_from([-np.inf, 0, 1, 2, 3, np.inf])))
def test_while_it_fits_the_archive_is_exactly_the_non_dominated_set(batches):
    seen = np.unique(batches.reshape(-1, 3), axis=0)
    expected = [p for p in seen if np.all(seen <= p, axis=1).sum() == 1]
    assert sorted(map(tuple, archive_of(batches, 24))) == list(map(tuple, expected))


def on_a_sphere(*shape):
    points = np.abs(np.random.default_rng(0).normal(size=(*shape, 3)))
    return points / np.linalg.norm(points, axis=-1, keepdims=True)


@pytest.mark.parametrize("shape", [(40, 50), (1, 2001)])
def test_a_full_archive_keeps_the_ends_and_an_even_spread_in_any_units(shape):
    points, units = on_a_sphere(*shape), np.array([1e-6, 1, 1e6])
    # One far outlier may not set the scale.
    points[0, 0] = [-1e-3, -1e-3, 1e5]
    kept = archive_of(points * units, 50) / units
    assert len(kept) == 50
    np.testing.assert_allclose(kept.min(axis=0), points.min(axis=(0, 1)), rtol=1e-5)
    by_chance = [moocore.hypervolume(some, ref=1.1) for some in on_a_sphere(100, 50)]
    assert moocore.hypervolume(kept, ref=1.1) > max(by_chance) + 0.02


def evaluated(problem, points, active=None, **limits):
    def call(points):
        return Evaluator.create(problem, jax.random.key(0), **limits)(points, active)

    return jax.jit(call)(jnp.array(points, jnp.float32))


def test_directions_nan_and_constraints_are_folded_into_costs():
    problem = jevo.Problem(
        first_two, BOX, objectives=2, maximize=[False, True], constraints=lambda x: x[2]
    )
    points = [[1, 1, 0], [2, 5, -1], [-9, 9, 1], [-9, 9, 2], [-9, np.nan, 0], [3, 4, 0], [0, 9, 0]]
    cost, evaluator = evaluated(problem, points, max_evaluations=6)
    np.testing.assert_array_equal(cost[np.array([0, 1, 5])], [[1, -1], [2, -5], [3, -4]])
    assert jevo.operators.non_dominated_ranks(cost).tolist() == [0, 0, 2, 3, 4, 1, 4]
    tally = tally_of(evaluator)
    assert (evaluator.evaluations, tally.invalid[0], tally.best.violation) == (6, 1, 0)
    np.testing.assert_array_equal(evaluator.best_fitness, [1, 5])
    np.testing.assert_array_equal(evaluator.best_solution, points[:2])
    np.testing.assert_array_equal(tally.front.values[:3], [[1, 1], [2, 5], [np.nan] * 2])


def test_with_nothing_feasible_the_front_is_empty_and_the_best_is_the_nearest_miss():
    problem = jevo.Problem(first_two, BOX, objectives=2, constraints=lambda x: x[2])
    points = [[[0, 0, 3], [5, 6, 1]], [[1, 1, 2], [0, 0, 0]]]
    cost, evaluator = evaluated(problem, points, active=np.array([[1, 1], [1, 0]]))
    assert cost.shape == (2, 2, 2)
    assert np.isnan(tally_of(evaluator).front.values).all()
    assert tally_of(evaluator).best.violation == 1
    np.testing.assert_array_equal(evaluator.best_fitness, [5, 6])


@pytest.mark.parametrize(
    ("settings", "says"),
    [
        ({"objectives": 0}, "objectives=0"),
        ({"objectives": 10**9}, "from 1 to 64"),
        ({"objectives": 2, "maximize": [True]}, "has 1 flags"),
        ({"objectives": 2, "maximize": [True, "no"]}, r"maximize\[1\]"),
        ({"maximize": [True, False]}, "True or False"),
        ({"objectives": 2, "optimum": 0}, "optimal_front"),
        ({"objectives": 2, "optimal_front": [[1, 2, 3]]}, r"shape \(n, 2\)"),
        ({"objectives": 2, "optimal_front": [[1, np.nan]]}, "finite"),
        ({"optimal_front": [[1]]}, "give optimum"),
    ],
)
def test_bad_settings_are_named(settings, says):
    with pytest.raises((TypeError, ValueError), match=says):
        jevo.Problem(first_two, BOX, **settings)


@pytest.mark.parametrize("wrap", [lambda f: f, jevo.host])
@pytest.mark.parametrize(
    ("objective", "objectives", "says"),
    [
        (first_two, 1, "pass objectives=2"),
        (lambda x: x, 1, "pass objectives=3"),
        (lambda x: x, 2, "returned 3 values .* objectives=2"),
        (lambda x: {"a": x[0], "b": x[1]}, 2, "array or a tuple"),
    ],
)
def test_the_wrong_number_of_values_is_named(objective, objectives, says, wrap):
    with pytest.raises((TypeError, ValueError), match=says):
        jevo.Problem(wrap(objective), BOX, objectives=objectives).evaluate(np.zeros(3))
