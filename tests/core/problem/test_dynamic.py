"""Time in the evaluator, against a plain loop that takes one point at a time."""

import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jevo
from jevo.core import Evaluator, seeds
from jevo.core.evaluation import counter
from jevo.core.evaluation.clock import Sum
from jevo.engine.job import traced_form
from jevo.engine.stepping import RunContext

KEY = jax.random.key(3)
BATCH = 7


def bowl(x, t):
    """Its floor is at x = (t, t), with the value 2t."""
    return 2 * t + jnp.abs(x - t).sum()


def drifting(period, objective=bowl, **changes):
    parts = {
        "start": lambda key, data: 0.0,
        "change": lambda key, t, data: t + 1,
        "best_value": lambda t: 2 * t,
    }
    return jevo.DynamicProblem(objective, jevo.Box(0, 50, dim=2), period=period, **parts | changes)


DRIFTING = drifting(5)
call = jax.jit(lambda evaluator, *arguments: evaluator(*arguments))


def create(period, **limits):
    return Evaluator.create(DRIFTING.replace(period=period), KEY, **limits)


def errors(evaluator):
    setting = RunContext(evaluator._problem, evaluator._limits, None, None, ())
    return {name: float(value) for name, value in setting.errors(evaluator._tally).items()}


def one_at_a_time(points, period):
    """Return each point's value, and the current error after it."""
    t = np.arange(len(points)) // period
    gaps = np.abs(points - t[:, None]).sum(axis=1)
    current = [gaps[n - n % period : n + 1].min() for n in range(len(points))]
    return 2 * t + gaps, np.array(current)


@given(st.integers(1, 20), st.integers(1, 40), st.sampled_from([0.3, 0.8, 1]), st.integers(0, 99))
def test_batches_equal_their_points_one_at_a_time(period, budget, share, seed):
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 9, (5, BATCH, 2)).astype(np.float32)
    active = rng.random((5, BATCH)) < share
    active[1], active[0, 3] = False, True
    evaluator, costs = create(period, max_evaluations=budget), []
    for batch, mask in zip(points, active, strict=True):
        cost, evaluator = call(evaluator, batch, mask)
        costs.append(cost)

    counted = active & (active.cumsum().reshape(active.shape) <= budget)
    values, current = one_at_a_time(points[counted], period)
    count, last = len(values), (len(values) - 1) // period
    np.testing.assert_allclose(np.array(costs)[counted], values, rtol=1e-6)
    assert np.isposinf(np.array(costs)[~counted]).all()
    ends = np.minimum(period * np.arange(1, last + 2), count) - 1
    assert errors(evaluator) == pytest.approx(
        {
            "current_error": current[-1],
            "offline_error": current.mean(),
            "best_error_before_change": current[ends].mean(),
        },
        abs=1e-4,
    )
    winner = last * period + values[last * period :].argmin()
    assert evaluator.best_fitness == pytest.approx(values[winner])
    np.testing.assert_array_equal(evaluator.best_solution, points[counted][winner])
    assert (evaluator.evaluations, evaluator.landscape) == (count, last)
    assert (evaluator.changes, evaluator.until_change) == (count // period, period - count % period)


def test_a_batch_across_changes_has_the_offline_error_of_single_points():
    points = np.random.default_rng(0).uniform(0, 9, (BATCH, 2)).astype(np.float32)
    _, together = call(create(3), points, np.ones(BATCH, bool))
    apart = create(3)
    for only in np.eye(BATCH, dtype=bool):
        _, apart = call(apart, points, only)
    assert errors(apart) == pytest.approx(errors(together), rel=1e-6)


def test_nan_is_never_the_best_and_leaves_no_nan_behind():
    points = np.ones((BATCH, 2), np.float32)
    points[[1, 4]] = np.nan
    _, evaluator = call(create(3), points, np.ones(BATCH, bool))
    assert errors(evaluator)["offline_error"] == pytest.approx((3 * 2 + 3 * 0 + 2) / 7)
    _, evaluator = call(create(4), points, np.ones(BATCH, bool))
    assert errors(evaluator)["offline_error"] == np.inf
    assert errors(evaluator)["best_error_before_change"] == 1
    assert counter.to_int(evaluator._tally.invalid) == 2


def test_sums_do_not_drift_in_float32():
    @jax.jit
    def total(term):
        start = Sum(jnp.float32(0), jnp.float32(0))
        return jax.lax.fori_loop(0, 3_000_000, lambda _, sum_: sum_.add(term), start).total

    assert total(np.float32(0.1)) == pytest.approx(300_000, rel=2e-7)
    assert np.full(3_000_000, 0.1, np.float32).cumsum()[-1] != pytest.approx(300_000, rel=1e-2)


def test_lanes_at_different_times_call_a_host_function_for_counted_points_only():
    seen = []

    def objective(x, t):
        seen.append((float(x[0]), float(t)))
        return 2 * t

    evaluator = Evaluator.create(drifting(2, jevo.host(objective)), KEY)
    points = np.repeat(np.arange(15, dtype=np.float32).reshape(3, 5, 1), 2, axis=2)
    active = np.array([[1, 1, 1, 1, 1], [0, 0, 0, 0, 0], [0, 1, 0, 1, 0]], bool)
    _, after = jax.jit(jax.vmap(evaluator))(points, active)
    assert after.landscape.tolist() == [2, 0, 0]
    assert sorted(seen) == [(0, 0), (1, 0), (2, 1), (3, 1), (4, 2), (11, 0), (13, 0)]


def test_time_stops_where_a_host_function_fails():
    def objective(x, t):
        if x[0] == 4:
            raise KeyError("broken")
        return 2 * t + 1

    function = jevo.host(objective)
    points = np.repeat(np.arange(9, dtype=np.float32)[:, None], 2, axis=1)
    with function.session():
        _, evaluator = call(Evaluator.create(drifting(3, function), KEY), points)
        # The call that raised counts, as a NaN.
        assert (evaluator.evaluations, evaluator.landscape, evaluator.until_change) == (5, 1, 1)
    assert errors(evaluator)["offline_error"] == 1


def test_a_landscape_takes_the_precision_of_the_run():
    problem = drifting(3, start=lambda key, data: jnp.float32(0))

    def landscape():
        evaluator = Evaluator.create(problem, KEY, dtype="float64")
        return evaluator(jnp.zeros((4, 2)))[1].landscape

    with jax.enable_x64():
        assert jax.eval_shape(landscape).dtype == np.float64


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"start": lambda key, data: None}, "start returned None"),
        ({"change": lambda key, t, data: None}, "change returned None"),
        ({"change": lambda key, t, data: t[None]}, r"returned float32\[1\], but was given"),
        ({"change": lambda key, t, data: 1}, r"returned int32\[\], but was given"),
        ({"best_value": lambda t: jnp.ones(2)}, r"best_value returned float32\[2\]"),
        ({"best_value": 3.0}, "best_value=3.0 must be a function"),
        ({"constraints": lambda x: x}, "takes no constraints"),
        ({"period": 0}, "period=0 must be a whole number"),
    ],
)
def test_a_faulty_problem_is_named(changes, message):
    def evaluate():
        return Evaluator.create(drifting(**{"period": 3} | changes), KEY)(jnp.zeros(2))[0]

    with pytest.raises((TypeError, ValueError), match=message):
        jax.eval_shape(evaluate)


def shuffled(space):
    return jevo.DynamicProblem(
        lambda x, goal: jnp.abs(x - goal).sum(),
        space,
        start=lambda key, data: space.sample(key),
        change=lambda key, goal, data: space.sample(key),
        best_value=lambda goal: 0,
        period=11,
    )


@pytest.mark.parametrize("name", jevo.algorithms.names(objectives=1))
def test_every_algorithm_traces_on_a_dynamic_problem(name):
    algorithm = jevo.algorithms.get(name)
    spaces = (jevo.Box(0, 1, dim=30), jevo.Discrete(3, 30), jevo.Permutation(30))
    problem = shuffled(next(space for space in spaces if isinstance(space, algorithm.spaces)))

    def first_step(algorithm, key, problem_key):
        before = Evaluator.create(problem, problem_key, max_generations=5)
        state, evaluator = algorithm.init(key, before)
        _, after = algorithm.step(key, state, evaluator)
        chex.assert_trees_all_equal_shapes_and_dtypes(after._tally, before._tally)
        return after.landscape

    landscape = jax.eval_shape(first_step, traced_form(algorithm, "float32"), KEY, KEY)
    assert landscape.shape == (30,)


def test_run_i_meets_the_landscapes_of_its_key_whatever_the_algorithm_does():
    class Sampler(jevo.core.Algorithm):
        size: int = 3

        def init(self, key, evaluator):
            return (), evaluator

        def step(self, key, state, evaluator):
            points = evaluator.space.sample(key, (30,))
            return (), evaluator(points, active=jnp.arange(30) < self.size)[1]

    problem = shuffled(jevo.Box(0, 1, dim=2))
    limits = Evaluator.create(problem, KEY, max_evaluations=50)._limits
    setting = RunContext(problem._for_compiler("float32"), limits, None, seeds.seed_words(0), ())

    @jax.jit
    def last_landscape(size, index):
        run = setting.start(Sampler(size=size), index)
        run = jax.lax.while_loop(lambda run: ~setting.done(run), setting.step, run)
        return run.tally.clock.landscape

    first, second = (np.array([last_landscape(size, i) for size in (1, 7, 30)]) for i in (0, 1))
    assert (first == first[0]).all()
    assert (second == second[0]).all()
    assert (first != second).all()
