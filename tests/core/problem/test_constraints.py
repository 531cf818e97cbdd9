"""Constraints, from the order of costs to what a result says."""

import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import jevo
from jevo.core import Evaluator, is_ordinary
from jevo.core.evaluation.cost import to_cost

NAN, INF = np.nan, np.inf
PLANE = jevo.Box(-10, 10, dim=2)
PRECISIONS = pytest.mark.parametrize("dtype", ["float32", "float64"])
costs = jax.jit(to_cost, static_argnums=2)


@PRECISIONS
@pytest.mark.parametrize("maximize", [False, True])
def test_order_of_costs(dtype, maximize):
    largest = np.finfo(dtype).max
    feasible = [(value, 0) for value in (-INF, -1e30, -1, 0, 1e-30, 1, 1e18, 1e30, largest)]
    infeasible = [(-INF, 1e-30), (5, 1e-13), (-5, 1e-6), (INF, 1), (0, 1.001), (0, 1e24), (0, INF)]
    value, violation = np.array([*feasible, *infeasible, (NAN, 0)], dtype).T
    with jax.enable_x64(dtype == "float64"):
        cost = costs(-value if maximize else value, violation, maximize)
        ordinary, cost = np.array(jax.jit(is_ordinary)(cost)), np.array(cost)
    assert cost.dtype == dtype
    assert (cost[:-1] < cost[1:]).all()
    assert np.isfinite(cost[:-1]).all()
    assert ordinary[2:7].all()
    assert not ordinary[len(feasible) - 1 :].any()
    assert_array_equal(cost[ordinary], value[ordinary])


SINGLE = st.floats(width=32, allow_nan=False, allow_subnormal=False)


@given(st.lists(st.tuples(SINGLE, st.just(0.0) | SINGLE.map(abs)), min_size=8, max_size=8))
def test_costs_never_contradict_the_feasibility_rules(points):
    cost = np.array(costs(*np.float32(points).T, False))
    for ((f, v), ours), ((g, w), theirs) in itertools.permutations(
        zip(points, cost, strict=True), 2
    ):
        if v == 0 < w:
            assert ours < theirs
        elif v == w > 0:
            assert ours == theirs
        elif (v, f) <= (w, g):
            assert ours <= theirs


def first(x):
    return x[0]


def second(x):
    return x[1]


@pytest.mark.parametrize("wrap", [lambda function: function, jevo.host], ids=["jax", "host"])
def test_violation_sums_what_is_broken(wrap):
    problem = jevo.Problem(
        first,
        jevo.Box(-10, 10, dim=3),
        constraints=wrap(lambda x, limit: [x[0] - limit, x[1]]),
        equalities=wrap(lambda x: x[2] - 1),
        equality_tolerance=0.25,
        data=2.0,
    )
    cases = {
        (2, 0, 1): 0,
        (-INF, -5, 1.25): 0,
        (3, -5, 0.75): 1,
        (3, 2, 2): 3.75,
        (0, 0, -1): 1.75,
        (NAN, -5, 1): INF,
        (-INF, INF, 1): INF,
        (0, 0, NAN): INF,
    }
    assert_array_equal(problem.violation(list(cases)), list(cases.values()))


@pytest.mark.parametrize(
    ("constraints", "violation"),
    [
        (lambda x: {"a": x, "b": (jnp.outer(x, x), -1)}, 12),
        (lambda x: jnp.sum(x > 0), 2),
        (lambda x: [], 0),
        (None, 0),
    ],
)
def test_constraints_may_have_any_shape(constraints, violation):
    assert jevo.Problem(first, PLANE, constraints=constraints).violation([1.0, 2.0]) == violation


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"constraints": [first, second]}, "constraints=.* one function"),
        ({"constraints": lambda x: x[0] <= 1}, "booleans"),
        ({"constraints": lambda x: None}, "returned None"),
        ({"constraints": lambda x: [x[0], None]}, "returned None"),
        ({"equalities": lambda x: x + 1j}, "complex"),
        ({"constraints": lambda x: max(x[0], x[1])}, "cannot trace constraints.*\n.*jevo.host"),
        ({"equalities": first, "equality_tolerance": -1}, "equality_tolerance=-1"),
    ],
)
def test_bad_constraints_are_explained(settings, complaint):
    with pytest.raises((TypeError, ValueError), match=complaint):
        jevo.Problem(first, PLANE, **settings).violation([1.0, 2.0])


@jax.jit
def evaluate(evaluator, rows):
    return evaluator(rows)[1]


@pytest.mark.parametrize("sign", [1, -1], ids=["minimise", "maximise"])
def test_only_a_feasible_point_reaches_the_target_or_displaces_one(sign):
    problem = jevo.Problem(first, PLANE, constraints=second, maximize=sign < 0)
    evaluator = Evaluator.create(problem, jax.random.key(0), target=0)
    story = [
        ([(-9, NAN), (NAN, -1), (-8, NAN)], (-9, INF), False),
        ([(-9, 3), (4, 2), (-9, NAN)], (4, 2), False),
        ([(-9, 1e-30), (9, 0), (-9, 1)], (9, 0), False),
        ([(-9, 1e-30), (NAN, 0), (-INF, 1)], (9, 0), False),
        ([(-9, 1), (0, -1), (-1, 0)], (-1, 0), True),
    ]
    for rows, (value, violation), done in story:
        evaluator = evaluate(evaluator, np.float32(rows) * np.float32([[sign, 1]]))
        assert evaluator.best_fitness == sign * value
        assert evaluator._tally.best.violation == violation
        assert evaluator.done == done
    assert evaluator._tally.evaluations_to_target.tolist() == [14, 0]


def bowl(x, data):
    return jnp.sum(x**2) + data["offset"]


def ball(x, data):
    return jnp.where(x[0] < data["nan_below"], NAN, jnp.sum((x - 3) ** 2) - data["room"])


def line(x, data):
    return data["tilt"] * (x[0] - x[1] - 1)


def in_a_ball(room=2.0, nan_below=-INF, tilt=0.0, offset=0.0):
    """The bowl's centre is outside the ball, whose nearest point is (2, 2) by default."""
    data = {"room": room, "nan_below": nan_below, "tilt": tilt, "offset": offset}
    return jevo.Problem(
        bowl, PLANE, constraints=ball, equalities=line, equality_tolerance=0.01, data=data
    )


def solve(problem, **settings):
    return jevo.run(jevo.algorithms.DE(), problem, runs=3, max_generations=300, **settings)


@pytest.mark.parametrize("nan_below", [-INF, 1.0])
def test_the_best_lies_on_the_boundary_and_a_target_beyond_it_is_missed(nan_below):
    result = solve(in_a_ball(nan_below=nan_below), target=7.9)
    assert result.feasible.all()
    assert not result.violation.any()
    assert not result.success.any()
    assert (result.evaluations_to_target == -1).all()
    assert_allclose(result.best_fitness, 8, 1e-5)
    assert solve(in_a_ball(nan_below=nan_below), target=8.1).success.all()


def test_an_equality_is_met_within_its_tolerance():
    result = solve(in_a_ball(room=100.0, tilt=1.0))
    assert result.feasible.all()
    assert_allclose(result.best_solution, [[0.495, -0.495]] * 3, atol=1e-3)


def test_with_nothing_feasible_the_least_violation_is_reported(tmp_path):
    with pytest.warns(UserWarning, match="3 of 3 runs found no feasible point.* 0.5"):
        result = solve(in_a_ball(room=-0.5), target=1e3)
    result.save(tmp_path / "result.npz")
    result = jevo.load(tmp_path / "result.npz")
    assert not result.feasible.any()
    assert not result.success.any()
    assert_allclose(result.violation, 0.5, 1e-5)
    assert_allclose(result.best_fitness, np.sum(result.best_solution**2, axis=1), 1e-6)
    assert_array_equal(result.history.traces["violation"][:, -1], result.violation)
    assert "0 of 3" in str(result)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [({"nan_below": INF}, "no feasible point"), ({"offset": NAN}, "only NaN")],
)
def test_nan_everywhere_is_never_feasible(changes, warning):
    with pytest.warns(UserWarning, match=warning):
        result = solve(in_a_ball(**changes), target=1e3)
    assert not result.feasible.any()
    assert not result.success.any()
    assert (result.violation == INF).all()


def test_the_best_run_is_feasible_even_if_another_has_a_lower_value():
    with pytest.warns(UserWarning, match="no feasible point"):
        result = jevo.run(jevo.algorithms.DE(), in_a_ball(room=1.0), runs=20, max_generations=0)
    assert result.best_fitness[~result.feasible].min() < result.best_fitness[result.feasible].min()
    assert result.best_fitness[result.best_run] == result.best_fitness[result.feasible].min()


@pytest.mark.broad
@pytest.mark.parametrize(
    "name", [name for name in jevo.algorithms.names(objectives=1) if name != "random"]
)
def test_every_algorithm_finds_its_way_to_a_small_feasible_region(name):
    # The ball fills 3e-5 of the box, the objective leads away from it, and part of the box is NaN.
    problem = in_a_ball(room=1.0, nan_below=-5.0).replace(space=jevo.Box(-10, 10, dim=4))
    result = jevo.run(
        jevo.algorithms.get(name), problem, runs=3, max_evaluations=100_000, target=24
    )
    assert result.feasible.all()
    assert not result.success.any()
    assert (result.best_fitness < 26).all(), "the optimum is 25, and the centre of the ball 36"
