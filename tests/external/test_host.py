import os
import subprocess
import sys
import threading

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jevo
from jevo.core import Evaluator
from jevo.external.calls import Request

BOX = jevo.Box([-5, 0.1, 2], [5, 0.3, 2])
DE = jevo.algorithms.DE(population_size=7)
POINTS = np.arange(15.0).reshape(5, 3)


class Simulator:
    """Keeps what it is asked, and raises at one call."""

    def reset(self, fail_at=None):
        self.seen, self.fail_at = [], fail_at
        return self

    def __call__(self, x):
        self.seen.append(x.copy())
        if len(self.seen) == self.fail_at:
            raise SimulatorError(7, "diverged")
        value = np.sum((x - 0.2) ** 2)
        x[:] = 99
        return value


class SimulatorError(Exception):
    def __init__(self, code, reason):
        super().__init__(f"{reason} with code {code}")
        self.code = code


SIMULATOR = Simulator()
PROBLEM = jevo.Problem(jevo.host(SIMULATOR), BOX)


def request(solutions=POINTS, convert=None):
    return Request(solutions, (), None, np.dtype(np.float64), convert)


@pytest.mark.parametrize(("batch_size", "dtype"), [(1, "float32"), (2, "float64")])
@pytest.mark.parametrize("target", [None, 3.4])
def test_the_function_sees_exactly_the_counted_points(batch_size, dtype, target):
    SIMULATOR.reset()
    result = jevo.run(
        DE, PROBLEM, runs=3, max_evaluations=60, target=target, batch_size=batch_size, dtype=dtype
    )
    seen = np.array(SIMULATOR.seen)
    assert len(seen) == result.evaluations.sum()
    assert (result.evaluations < 60).any() == (target is not None)
    assert seen.dtype == dtype
    assert BOX.contains(seen).all()
    values = np.sum((seen - 0.2) ** 2, axis=1)
    assert result.best_fitness.min() == values.min()
    assert (result.best_solution[result.best_run] == seen[values.argmin()]).all()


@pytest.mark.parametrize("fail_at", [1, 7, 17, 60, 75])
def test_an_exception_arrives_as_itself_with_the_best_so_far(fail_at):
    SIMULATOR.reset(fail_at)
    with pytest.raises(SimulatorError, match="diverged") as caught:
        jevo.run(DE, PROBLEM, runs=3, max_evaluations=60)
    error, seen = caught.value, np.array(SIMULATOR.seen)
    assert len(seen) == fail_at == error.result.evaluations.sum()
    assert (error.solution == seen[-1]).all()
    best = np.sum((seen[:-1] - 0.2) ** 2, axis=1).min(initial=np.inf)
    assert error.result.best_fitness.min() == best

    SIMULATOR.reset()
    assert jevo.run(DE, PROBLEM, max_evaluations=60).evaluations == 60


def test_only_active_points_within_the_budget_are_evaluated():
    batches = []

    def total(x):
        batches.append(x)
        return x.sum(axis=1)

    problem = jevo.Problem(jevo.host(total, vectorized=True), jevo.Box(0, 20, dim=3))
    evaluator = Evaluator.create(problem, jax.random.key(0), max_evaluations=2)
    evaluate = jax.jit(Evaluator.__call__)
    cost, evaluator = evaluate(evaluator, POINTS, np.array([0, 1, 0, 1, 1], bool))
    assert cost.tolist() == [np.inf, 12, np.inf, 30, np.inf]
    evaluate(evaluator, POINTS, np.ones(5, bool))[0].block_until_ready()
    assert [batch.tolist() for batch in batches] == [POINTS[[1, 3]].tolist()]


@pytest.mark.parametrize("vectorized", [False, True])
def test_data_keys_and_constraints(vectorized):
    keys = []

    def objective(x, data, key):
        keys.extend(np.reshape(key, (-1, 2)).tolist())
        return x[..., 0] * data["gain"]

    problem = jevo.Problem(
        jevo.host(objective, vectorized=vectorized),
        jevo.Box(0, 20, dim=3),
        constraints=jevo.host(lambda x, data: x[..., :2] - data["gain"], vectorized=vectorized),
        equalities=jevo.host(lambda x: {"last": x[..., 2] - 5}, vectorized=vectorized),
        equality_tolerance=0.5,
        data={"gain": 3 + 1e-12},
        noisy=True,
    )
    assert (problem.evaluate(POINTS) == POINTS[:, 0] * (3 + 1e-12)).all()
    assert len(set(map(tuple, keys))) == 5
    np.testing.assert_allclose(problem.violation(POINTS), [2.5, 1, 9.5, 18.5, 27.5])


def test_jax_code_inside_computes_in_the_precision_of_the_run():
    problem = jevo.Problem(jevo.host(lambda x: jnp.sum(x) if x[0] > 0 else 0), BOX)
    assert problem.evaluate([[1, 1e-12, 0], [-1, 0, 0]]).tolist() == [1 + 1e-12, 0]


@pytest.mark.parametrize(
    ("returned", "vectorized", "message"),
    [
        (None, False, "returned None"),
        ("1.0", False, "one real number"),
        (1j, False, "one real number"),
        (np.ones(3), False, r"shape \(3,\) for one solution"),
        (1.0, True, r"shape \(\) for 5 solutions"),
        (np.ones(3), True, r"shape \(3,\) for 5 solutions"),
        (np.ones((5, 2)), True, r"shape \(5, 2\) for 5 solutions"),
    ],
)
def test_what_is_not_one_number_each_is_refused(returned, vectorized, message):
    error = jevo.host(lambda x: returned, vectorized=vectorized).answer(request()).error
    with pytest.raises((TypeError, ValueError), match=message):
        raise error


def test_cancelling_leaves_out_the_points_still_to_come():
    function = jevo.host(lambda x: function.cancel() or 1.0 if x[0] == 3 else 0.0)
    with function.session():
        answers = function.answer(request())
        assert answers.values == [0, 1, None, None, None]
        assert answers.called.tolist() == [True, True, False, False, False]
        assert function.failure() is not None
    assert function.failure() is None


def test_bad_arguments_are_named():
    with pytest.raises(TypeError, match="fn=3"):
        jevo.host(3)
    with pytest.raises(ValueError, match="workers=0"):
        jevo.host(sum, workers=0)
    with pytest.raises(TypeError, match="vectorized='yes'"):
        jevo.host(sum, vectorized="yes")
    inner = jevo.host(sum)
    with pytest.raises(TypeError, match="around the whole objective"):
        jevo.Problem(lambda x: inner(x) + 1, BOX).evaluate(POINTS)


def test_workers_keep_order_errors_and_counts():
    class LocalError(Exception):
        def __init__(self, code, reason):
            super().__init__(f"{reason} with code {code}")
            self.code = code

    def simulate(x):
        if x[0] == -1:
            raise LocalError(7, "diverged")
        if x[0] == -2:
            os._exit(1)
        return os.getpid() if x[0] == -3 else x.sum()

    function = jevo.host(simulate, workers=2)
    points = np.arange(57.0).reshape(19, 3)
    with function.session():
        assert function.answer(request(points)).values == points.sum(axis=1).tolist()
        assert os.getpid() not in function.answer(request(np.full((4, 3), -3))).values

        points[0, 0] = -1
        answers = function.answer(request(points))
        assert isinstance(answers.error, LocalError)
        assert (answers.error.code, str(answers.error)) == (7, "diverged with code 7")
        assert (answers.error.solution == points[0]).all()
        assert answers.called.sum() == 1 + sum(value is not None for value in answers.values)

        crash = function.answer(request(np.full((1, 3), -2))).error
        assert "worker" in str(crash)
        assert (crash.solution == -2).all()


def test_a_function_that_cannot_be_copied_is_refused():
    lock = threading.Lock()
    problem = jevo.Problem(jevo.host(lambda x: lock.locked(), workers=2), BOX)
    with pytest.raises(TypeError, match="use workers=1"):
        problem.evaluate(POINTS)


@pytest.mark.slow
def test_workers_in_a_script_without_a_main_guard_give_the_same_run(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import jevo\n"
        "goal = 0.3\n"
        "def run(**how):\n"
        "    objective = jevo.host(lambda x: ((x - goal) ** 2).sum(-1), **how)\n"
        "    problem = jevo.Problem(objective, jevo.Box(-1, 1, dim=3))\n"
        "    return jevo.run(jevo.algorithms.DE(), problem, max_evaluations=450).best_fitness\n"
        "assert run() == run(workers=2) == run(workers=2, vectorized=True)\n"
    )
    path = os.pathsep.join(sys.path)
    subprocess.run([sys.executable, script], check=True, env=os.environ | {"PYTHONPATH": path})


@pytest.mark.slow
@pytest.mark.parametrize("name", jevo.algorithms.names(objectives=1))
def test_every_algorithm_shows_a_host_its_counted_points_in_a_batch_of_runs(name):
    problem = PROBLEM.replace(space=jevo.Box(np.arange(7) - 9, 2))
    SIMULATOR.reset()
    result = jevo.run(
        jevo.algorithms.get(name),
        problem,
        runs=3,
        batch_size=2,
        max_evaluations=3001,
        dtype="float64",
    )
    assert len(SIMULATOR.seen) == result.evaluations.sum()
    assert problem.space.contains(SIMULATOR.seen).all()
