"""Callbacks, kept populations and states, progress, and errors in compiled code."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jevo
from tests.support import ROOT, assert_identical, bowl_problem, small_de


def run(problem=None, **settings):
    return jevo.run(
        small_de(), problem or bowl_problem(), **{"runs": 5, "max_generations": 25} | settings
    )


@pytest.mark.parametrize("batch_size", [1, 4])
def test_a_callback_sees_all_runs_every_so_many_generations_and_changes_nothing(batch_size):
    seen = []
    result = run(
        batch_size=batch_size, callback=lambda r: seen.append(r) or "a log", callback_generations=10
    )
    assert [so_far.generations.tolist() for so_far in seen] == [[10] * 5, [20] * 5, [25] * 5]
    assert [so_far.partial for so_far in seen] == [True, True, False]
    assert_identical(result, run(batch_size=batch_size))
    np.testing.assert_array_equal(seen[0].best_fitness, result.history.best_fitness[:, 10])


def test_true_stops_the_job_and_its_checkpoint_resumes(tmp_path):
    stopped = run(
        checkpoint=tmp_path, callback=lambda r: r.generations[0] > 3, callback_generations=3
    )
    assert (stopped.partial, stopped.generations.tolist()) == (True, [6] * 5)
    seen = []
    resumed = run(
        checkpoint=tmp_path,
        callback=lambda r: seen.append(r.generations[0]),
        callback_generations=10,
    )
    assert_identical(resumed, run())
    assert seen == [10, 20, 25]


def test_a_callbacks_error_arrives_with_the_result_so_far():
    with pytest.raises(ZeroDivisionError) as caught:
        run(callback=lambda _: 1 / 0, callback_generations=4)
    assert caught.value.result.generations.tolist() == [4] * 5


def test_a_study_names_the_cell_and_stops():
    seen = []

    def watch(so_far):
        seen.append((so_far.settings["labels"], so_far.generations[0]))
        return len(seen) == 3

    problems = {"a": bowl_problem(), "b": bowl_problem(centre=0.0)}
    study = jevo.compare(
        small_de(), problems, max_generations=4, callback=watch, callback_generations=2
    )
    assert seen == [(("de", "a"), 2), (("de", "a"), 4), (("de", "b"), 2)]
    assert list(study) == [("de", "a")]


@pytest.mark.parametrize("maximize", [False, True])
def test_the_last_population_and_state_are_kept_and_saved(maximize, tmp_path):
    problem = bowl_problem(maximize=maximize)
    result = run(problem, keep=["population", "state"])
    solutions, fitness = result.population
    assert solutions.shape == (5, 10, 3)
    np.testing.assert_allclose(fitness, problem.evaluate(solutions), rtol=1e-5)
    np.testing.assert_array_equal(np.abs(fitness).min(axis=1), np.abs(result.best_fitness))
    np.testing.assert_array_equal(result.state.solutions, solutions)
    plain = run(problem)
    assert (plain.population, plain.state) == (None, None)
    np.testing.assert_array_equal(plain.history.best_fitness, result.history.best_fitness)
    result.save(tmp_path / "r.npz")
    loaded = jevo.load(tmp_path / "r.npz")
    np.testing.assert_array_equal(loaded.population.fitness, fitness)
    np.testing.assert_array_equal(loaded.state["solutions"], solutions)


def test_members_without_a_value_have_nan():
    fitness = run(max_generations=None, max_evaluations=4, keep="population").population.fitness
    assert np.isnan(fitness).tolist() == [[False] * 4 + [True] * 6] * 5


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"keep": ["populaton"]}, "Did you mean 'population'"),
        ({"callback": 3}, "callback=3"),
        ({"callback": print, "callback_generations": 0}, "callback_generations=0"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises((TypeError, ValueError), match=message):
        run(**mistake)


FAULT = {}


def checked(values):
    FAULT["calls"] += 1
    if FAULT["calls"] == FAULT["at"]:
        raise FloatingPointError("the solver diverged")
    return values


def fragile(x):
    value = jnp.sum(x**2)
    return jax.pure_callback(checked, value, value, vmap_method="expand_dims")


@pytest.mark.parametrize("at", [1, 40])
def test_an_error_in_compiled_code_is_readable_and_has_the_result_so_far(at, tmp_path, caplog):
    problem = jevo.Problem(fragile, jevo.Box(-5, 5, dim=3))
    FAULT.update(calls=0, at=at)
    with pytest.raises(
        RuntimeError, match="raised FloatingPointError: the solver diverged"
    ) as caught:
        run(problem, runs=1, max_generations=50, checkpoint=tmp_path)
    assert "Traceback" not in str(caught.value) + caplog.text
    so_far = caught.value.result
    assert so_far.partial
    assert np.isfinite(so_far.best_fitness[0]) == (0 < so_far.evaluations[0] < 10 * at) == (at > 1)
    resumed = run(problem, runs=1, max_generations=50, checkpoint=tmp_path)
    assert_identical(resumed, run(problem, runs=1, max_generations=50))


@pytest.mark.broad
def test_diffrax_running_out_of_steps_is_readable():
    import diffrax

    def objective(x):
        term = diffrax.ODETerm(lambda t, y, rate: -rate * y)
        steps = diffrax.PIDController(1e-5, 1e-5)
        solve = diffrax.diffeqsolve
        return solve(
            term, diffrax.Tsit5(), 0, 1, 0.1, 1.0, x[0], stepsize_controller=steps, max_steps=8
        ).ys[0]

    with pytest.raises(RuntimeError, match="maximum number of solver steps") as caught:
        run(jevo.Problem(objective, jevo.Box(100, 1e4, dim=1)), runs=1)
    assert len(str(caught.value)) < 600
    assert caught.value.result.partial


@pytest.mark.broad
def test_a_real_kernel_shows_a_bar_with_no_extra_package(monkeypatch):
    import nbclient
    import nbformat

    code = """
import sys, time, jevo
sys.modules["ipywidgets"] = None
slow = jevo.host(lambda x: time.sleep(0.02) or x.sum())
problem = jevo.Problem(slow, jevo.Box(0, 1, 2), name="<b>")
result = jevo.run(jevo.algorithms.DE(population_size=10), problem, max_generations=12)
"""
    shown = []

    class Client(nbclient.NotebookClient):
        def process_message(self, message, *arguments):
            shown.append(message["content"].get("data", {}).get("text/html"))
            return super().process_message(message, *arguments)

    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    Client(notebook, timeout=200).execute()
    *bars, last = (html for html in shown if html is not None)
    assert len(bars) > 1
    assert all(bar.startswith("de on &lt;b&gt; <progress") for bar in bars)
    assert last == ""
