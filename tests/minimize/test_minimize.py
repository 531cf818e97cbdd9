"""Searches that reach CMA-ES have three variables and the default budget, to share its program."""

import logging
import threading

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import jevo
from jevo import minimize
from tests.support import compilations

BOUNDS = [(-5, 5), (0, 3), (-40, 10)]
GOAL = np.array([1.5, 0.25, -7.0])


def bowl(x):
    return ((x - GOAL) ** 2).sum()


def recorded(function):
    def record(x, *args):
        record.seen.append(x.copy())
        return function(x, *args)

    record.seen = []
    return record


def until(evaluations):
    return lambda so_far: so_far.nfev >= evaluations


def test_a_scipy_script_works_under_the_other_name():
    def shifted(x, shift, floor):
        return optimize.rosen(x - shift) + floor

    theirs = optimize.differential_evolution(shifted, BOUNDS, args=(0.5, 2), rng=0)
    ours = minimize(shifted, BOUNDS, args=(0.5, 2))
    assert isinstance(ours, optimize.OptimizeResult)
    np.testing.assert_allclose(ours.x, theirs.x, atol=1e-3)
    assert ours.fun == shifted(ours.x, 0.5, 2) == pytest.approx(2, abs=1e-12)
    assert (ours.success, ours.nfev, ours.x.dtype) == (True, 6000, np.float64)


def test_every_call_is_counted_inside_the_bounds_and_on_the_callers_thread():
    threads = set()
    corner = recorded(lambda x: threads.add(threading.get_ident()) or x[0] - x[1] + x[2])
    minimize(bowl, BOUNDS, jit=False)
    with compilations() as compiled:
        found = minimize(corner, optimize.Bounds(*np.transpose(BOUNDS)), seed=1)
    assert found.nfev == len(corner.seen) == 6000
    assert jevo.Box(*np.transpose(BOUNDS)).contains(corner.seen).all()
    np.testing.assert_allclose(found.x, [-5, 3, -40], rtol=1e-12)
    assert threads == {threading.get_ident()}
    assert not compiled


@pytest.mark.parametrize("budget", [1, 2, 9, 101])
def test_small_budgets_are_kept_and_the_start_comes_first(budget):
    function = recorded(bowl)
    found = minimize(function, BOUNDS, max_evaluations=budget, x0=[0, 1, 2])
    assert found.nfev == len(function.seen) == budget
    assert function.seen[0].tolist() == [0, 1, 2]
    assert found.fun == min(map(bowl, function.seen))


def test_a_given_algorithm_visits_the_points_of_ask_and_tell():
    algorithm, function = jevo.algorithms.DE(population_size=7), recorded(bowl)
    minimize(function, BOUNDS, algorithm=algorithm, seed=4, max_evaluations=12)
    optimiser = jevo.AskTell(algorithm, jevo.Box(*np.transpose(BOUNDS)), seed=4, dtype="float64")
    first = optimiser.ask()
    optimiser.tell(list(map(bowl, first)))
    np.testing.assert_array_equal(function.seen, [*first, *optimiser.ask()[:5]])


def test_a_seed_fixes_the_search():
    same, again, other = (minimize(bowl, BOUNDS, seed=s, max_evaluations=9).x for s in (3, 3, 4))
    assert (same == again).all()
    assert (same != other).all()


@pytest.mark.parametrize("jit", [None, True])
def test_a_pure_function_is_compiled_in_float64(jit):
    def distance(x, goal):
        return jax.lax.fori_loop(0, 3, lambda i, total: total + (x - goal)[i] ** 2, 1.0)

    found = minimize(distance, BOUNDS, (GOAL + 1e-3,), jit=jit, target=1 + 1e-12)
    assert found.compiled
    assert found.success
    np.testing.assert_allclose(found.x, GOAL + 1e-3, atol=1e-6)
    assert not jax.config.jax_enable_x64


def test_a_function_that_needs_jax_arrays_gets_them_and_every_call_counts():
    function = recorded(lambda x: bowl(x.at[0].add(1)))
    limit = lambda x: x.at[1].get() - 9  # noqa: E731
    assert minimize(function, BOUNDS, constraints=limit, callback=until(8)).compiled
    function.seen.clear()
    found = minimize(function, BOUNDS, constraints=limit, target=1e-9, jit=False)
    assert (found.success, found.nfev) == (True, len(function.seen))


def test_the_last_real_call_is_within_the_budget_and_checks_the_compiled_value():
    def two_faced(x):
        return jax_bowl(x) + (isinstance(x, np.ndarray) and bowl(x) < 0.1)

    with pytest.warns(UserWarning, match="pass jit=False"):
        found = minimize(two_faced, BOUNDS, max_evaluations=100)
    assert (found.nfev, found.fun) == (100, pytest.approx(1))


def jax_bowl(x):
    return jnp.sum((x - GOAL) ** 2)


@pytest.mark.parametrize("convert", [lambda value: value, float, lambda value: value[None]])
def test_a_function_that_returns_no_jax_array_is_called_every_time(convert, caplog):
    def logged(x):
        logging.warning("at %s", x)
        return convert(bowl(x))

    limit = recorded(lambda x: x[0] - 9)
    found = minimize(logged, BOUNDS, constraints=limit, callback=until(30))
    assert not found.compiled
    assert len(caplog.records) == len(limit.seen) == found.nfev


def swallows_errors(x):
    try:
        return jnp.minimum(float(x[0]), -9)
    except TypeError:
        return -9


@pytest.mark.parametrize(
    ("function", "reason"),
    [
        (lambda x: jax_bowl(x) + 1e-9 * np.random.default_rng().random(), "different values"),
        (lambda x: jax_bowl(x) if x[0] > 0 else jnp.ones(()), "cannot trace"),
        (swallows_errors, "cannot trace"),
        (lambda x: jax_bowl(x) * (1 + isinstance(x, np.ndarray)), "other values"),
    ],
)
def test_a_jax_function_that_tracing_would_change_runs_as_plain_python(function, reason):
    found = minimize(function, BOUNDS, callback=until(8))
    assert not found.compiled
    assert reason in found.message


def test_either_way_can_be_forced():
    assert minimize(bowl, BOUNDS, jit=True, callback=until(1)).compiled
    assert not minimize(jax_bowl, BOUNDS, jit=False, callback=until(8)).compiled
    assert not minimize(jevo.host(jax_bowl), BOUNDS, callback=until(8)).compiled
    with pytest.raises(TypeError, match="jit=False"):
        minimize(lambda x: float(x[0]), BOUNDS, jit=True)


def test_the_final_points_constraints_are_confirmed_by_real_calls():
    def two_faced(x):
        return jnp.asarray(-1.0 + 0 * x[0] + 2 * (isinstance(x, np.ndarray) and bowl(x) < 1e-3))

    with pytest.warns(UserWarning, match="the constraints are missed by 1"):
        found = minimize(bowl, BOUNDS, constraints=two_faced, target=1e-6)
    assert (found.maxcv, found.success) == (0, False)
    assert found.fun == bowl(found.x) >= 1e-3


def raises_stop(intermediate_result):
    if intermediate_result.fun < 1:
        raise StopIteration


@pytest.mark.parametrize(
    "callback", [lambda so_far: so_far.fun < 1, raises_stop, lambda x, convergence: bowl(x) < 1]
)
def test_a_callback_stops_the_search_at_once(callback):
    function = recorded(bowl)
    found = minimize(function, BOUNDS, callback=callback)
    assert (found.success, found.nfev) == (False, len(function.seen))
    assert "callback" in found.message
    assert min(map(bowl, function.seen[:-3])) >= 1 > found.fun


@pytest.mark.parametrize("kind", [ZeroDivisionError, StopIteration, KeyboardInterrupt])
@pytest.mark.parametrize("fail_at", [1, 7, 30])
def test_an_exception_arrives_as_itself_with_the_best_so_far(kind, fail_at):
    @recorded
    def fragile(x):
        if len(fragile.seen) == fail_at:
            raise kind
        return bowl(x)

    with pytest.raises(kind) as caught:
        minimize(fragile, BOUNDS)
    so_far = caught.value.result
    assert (caught.value.solution == fragile.seen[-1]).all()
    assert (so_far.nfev, so_far.success) == (fail_at, False)
    assert so_far.fun == min(map(bowl, fragile.seen[:-1]), default=np.inf)


@pytest.mark.parametrize(
    "constraint",
    [
        lambda x: [x.sum() + 8.25, -1],
        jevo.host(lambda x: x.sum(axis=1) + 8.25, vectorized=True),
        optimize.LinearConstraint([1, 1, 1], ub=-8.25),
        optimize.NonlinearConstraint(lambda x: -np.sum(x), 8.25, 100),
        optimize.NonlinearConstraint(np.sum, -8.25, -8.25),
        {"type": "ineq", "fun": lambda x, most: most - x.sum(), "args": (-8.25,)},
        [{"type": "eq", "fun": lambda x: x.sum() + 8.25}, optimize.Bounds(-50, [9, 9, 9])],
    ],
)
def test_each_form_of_constraint_leads_to_the_projection(constraint):
    # The goal sums to -5.25, so the nearest point of the plane is one less on each axis.
    box = [(-9, 9)] * 3
    found = minimize(bowl, box, constraints=constraint, target=3 + 1e-8, jit=False)
    np.testing.assert_allclose(found.x, GOAL - 1, atol=1e-3)
    assert found.success
    assert found.maxcv <= 1e-6
    assert found.nfev < 100


def test_compiled_constraints_and_an_infeasible_problem():
    found = minimize(bowl, BOUNDS, constraints=lambda x: jnp.abs(x[0]) + 2, max_evaluations=200)
    assert not found.success
    assert "no feasible point" in found.message
    assert found.maxcv == pytest.approx(2, abs=0.1)


def test_integers_are_whole_reach_their_ends_and_move_with_the_rest():
    function = recorded(lambda x: 50 * (x[2] - 2.5 * x[0]) ** 2 + (x[0] - 2.2) ** 2 - x[1])
    found = minimize(function, [(-4.5, 5), (0, 3.7), (-40, 10)], integrality=[True, True, False])
    seen = np.array(function.seen)
    assert set(seen[:, 0]) == set(range(-4, 6))
    assert set(seen[:, 1]) == set(range(4))
    np.testing.assert_allclose(found.x, [2, 3, 5], atol=1e-6)


def test_nan_is_never_the_best():
    found = minimize(lambda x: np.nan if x[0] < 2 else bowl(x), BOUNDS)
    assert found.fun == pytest.approx(0.25, abs=1e-6)
    nothing = minimize(lambda x: np.nan, BOUNDS, max_evaluations=50)
    assert (nothing.success, nothing.fun) == (False, np.inf)


def test_a_missed_target_is_no_success():
    assert not minimize(bowl, BOUNDS, target=-1, max_evaluations=50).success


def test_pinned_variables_one_variable_and_float32():
    assert minimize(bowl, [(1, 1)] * 3).nfev == 1
    assert minimize(bowl, [(1.5, 1.5), *BOUNDS[1:]], target=1e-12, jit=False).success
    found = minimize(lambda x: (x - 0.3) ** 2, [(0, 1)], target=1e-6, dtype="float32")
    assert (found.x.shape, found.x.dtype, found.success) == ((1,), np.float32, True)


@pytest.mark.parametrize("jit", [None, False])
def test_named_parameters(jit):
    def loss(p):
        return (p["rate"] * 1000 - 1) ** 2 + jnp.sum((p["pair"] - 0.5) ** 2)

    space = {"rate": jevo.LogScale(1e-6, 1), "pair": jevo.Box(0, 1, dim=2)}
    found = minimize(loss, space, x0={"rate": 3e-3, "pair": [0, 1]}, target=1e-10, jit=jit)
    assert found.x["rate"] == pytest.approx(1e-3, rel=1e-4)
    assert found.compiled == (jit is None)


@given(st.integers(0, 1000), st.floats(1e-3, 1e6), st.floats(-1e6, 1e6))
def test_any_box_is_kept(seed, width, lower):
    function = recorded(lambda x: np.sin(x).sum() + x[0] - x[1])
    minimize(function, [(lower, lower + width)] * 3, seed=seed, max_evaluations=90)
    assert lower <= np.min(function.seen) <= np.max(function.seen) <= lower + width


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"fn": 3}, "fn=3"),
        ({"bounds": (0, 1)}, "a pair .* for each variable"),
        ({"bounds": [(0, 1), (0, np.nan)]}, r"bounds\[1\] is \(0.0, nan\)"),
        ({"bounds": [(1, 0)]}, "swap them"),
        ({"bounds": jevo.Permutation(3)}, "use jevo.run"),
        ({"x0": [9, 0, 0]}, "x0 point 0"),
        ({"x0": [0, 0]}, "x0 has shape"),
        ({"integrality": [1, 0]}, "each of the 3 variables"),
        ({"bounds": [(0.2, 0.8)], "integrality": [True]}, "no whole number"),
        ({"constraints": 3}, "constraints holds 3"),
        ({"constraints": lambda x: x[0] > 0}, "returned booleans"),
        ({"constraints": lambda x: [x[0], None]}, "returned None"),
        ({"constraints": optimize.NonlinearConstraint(abs, [0, 0], 1)}, "one bound for each"),
        ({"constraints": optimize.LinearConstraint([1, 1], 0)}, "3 columns"),
        ({"algorithm": "cmeas"}, "Did you mean 'cmaes'"),
        ({"algorithm": jevo.algorithms.DE}, "must be a name"),
        ({"max_evaluations": 0}, "max_evaluations=0"),
        ({"maxiter": 10}, "give max_evaluations"),
        ({"max_evals": 10}, "Did you mean 'max_evaluations'"),
        ({"jit": True, "workers": 2}, "choose one"),
        ({"fn": lambda x: x}, r"shape \(3,\) for one solution"),
        ({"fn": lambda x: x, "jit": True}, r"shape \(3,\) for one solution"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises((TypeError, ValueError), match=message):
        minimize(**{"fn": bowl, "bounds": BOUNDS} | mistake)


@pytest.mark.slow
def test_workers_give_the_same_answer():
    alone, shared = (
        minimize(lambda x, a: optimize.rosen(x - a), BOUNDS, 1, max_evaluations=90, workers=workers)
        for workers in (1, 2)
    )
    assert (alone.x == shared.x).all()
    assert shared.nfev == 90


@pytest.mark.slow
def test_the_share_of_bbob_targets_on_an_instance_not_tuned_on():
    from bench.minimize_quality import FUNCTIONS, minimize_error
    from bench.targets import share_of_targets

    assert share_of_targets([minimize_error(f, 11) for f in FUNCTIONS]).mean() >= 0.62
