import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jevo
from jevo.core import Algorithm
from jevo.engine.scheduling import scheduler
from tests.support import (
    arrays_of,
    assert_identical,
    bowl_problem,
    compilations,
    reliable_de,
    small_de,
)


def run(algorithm=None, problem=None, **settings):
    return jevo.run(algorithm or small_de(), problem or bowl_problem(), **settings)


def test_the_result_describes_what_was_found():
    result = run(reliable_de(), runs=7, max_generations=300, target=1e-4)
    assert result.success.all()
    assert result.feasible.all()
    assert not result.partial
    assert result.offline_error is None
    np.testing.assert_allclose(
        result.best_fitness, np.sum((result.best_solution - 1.5) ** 2, axis=1), rtol=1e-5
    )
    assert (result.evaluations == 30 * (result.generations + 1)).all()
    assert (result.evaluations - 30 < result.evaluations_to_target).all()
    assert (result.evaluations_to_target <= result.evaluations).all()
    assert len(set(result.best_fitness)) == 7
    assert "7 of 7 (100%)" in str(result)


@pytest.mark.parametrize(
    ("limits", "evaluations", "generations"),
    [
        ({"max_generations": 0}, 10, 0),
        ({"max_evaluations": 3}, 3, 0),
        ({"max_evaluations": 47, "max_generations": 9}, 47, 4),
        ({"max_evaluations": 1e3, "max_generations": 9}, 100, 9),
        ({"max_evaluations": 2**40, "max_generations": 2}, 30, 2),
    ],
)
def test_a_run_stops_at_the_first_limit(limits, evaluations, generations):
    result = run(**limits)
    assert (result.evaluations[0], result.generations[0]) == (evaluations, generations)
    assert (result.success[0], result.evaluations_to_target[0]) == (False, -1)


@pytest.mark.parametrize("batch_size", [1, 4])
def test_a_run_depends_on_its_seed_and_number_alone(batch_size, monkeypatch):
    settings = {"max_generations": 40, "target": 1e-3, "batch_size": batch_size}
    many = run(runs=70, **settings)
    monkeypatch.setattr(scheduler, "_LONGEST_CHUNK", 3)
    assert_identical(run(runs=70, **settings), many)
    few = run(runs=5, **settings)
    for name in ("best_solution", "evaluations_to_target", "generations"):
        np.testing.assert_array_equal(getattr(few, name), getattr(many, name)[:5])
    assert not np.isin(run(runs=70, seed=1, **settings).best_fitness, many.best_fitness).any()


def test_one_vmap_over_all_runs_draws_the_same_numbers():
    settings = {"runs": 4, "max_generations": 12, "target": 0.05}
    together, apart = run(batch_size=4, **settings), run(batch_size=1, **settings)
    assert len(set(apart.generations)) > 1
    jax.tree.map(
        lambda a, b: np.testing.assert_allclose(a, b, rtol=1e-4), *map(arrays_of, (together, apart))
    )


def test_other_numbers_compile_nothing():
    run(max_generations=1)
    with compilations() as seen:
        run(runs=300, seed=2**40, max_evaluations=55, target=0.1)
        run(small_de(scale_factor=1, crossover_rate=0.2), max_generations=3)
        run(problem=bowl_problem(centre=-2.0).replace(name="other", optimum=0), max_generations=3)
        assert not seen
        run(small_de(bound_repair="clip"), max_generations=1)
        assert seen


def test_float64_is_scoped_to_the_call():
    result = run(reliable_de(), runs=3, max_generations=400, dtype="float64")
    assert result.best_fitness.dtype == result.best_solution.dtype == np.float64
    assert np.median(result.best_fitness) < 1e-25
    assert result.settings["dtype"] == "float64"
    assert jnp.zeros(1).dtype == np.float32


def test_importing_changes_no_jax_setting_and_loads_no_heavy_library():
    script = (
        "import sys, jax; before = dict(jax.config.values); import jevo, jevo.cli\n"
        "assert {k: jax.config.values[k] for k in before} == before\n"
        "assert not {'matplotlib', 'scipy.stats', 'scipy.optimize', 'pandas'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_a_run_that_saw_only_nan_says_so():
    with pytest.warns(UserWarning, match="2 of 2 runs saw only NaN"):
        result = run(problem=bowl_problem(edge=-9.0, beyond=np.nan), runs=2, max_generations=4)
    assert "saw only NaN" in str(result)
    assert result.invalid.tolist() == [50, 50]
    assert np.isposinf(result.best_fitness).all()
    assert np.isnan(result.best_solution).all()
    assert not result.feasible.any()


@pytest.mark.parametrize(("optimum", "target"), [(None, 1e-12), (-12569.5, -12569.5 + 1e-4)])
def test_a_target_too_fine_for_float32_warns(optimum, target):
    problem = bowl_problem().replace(optimum=optimum)
    with pytest.warns(UserWarning, match='dtype="float64"') as caught:
        run(problem=problem, target=target, max_generations=1)
    assert caught[0].filename == __file__


class Idle(Algorithm):
    def init(self, key, evaluator):
        return (), evaluator(evaluator.starting_points(key, 2))[1]

    def step(self, key, state, evaluator):
        return state, evaluator


def test_an_algorithm_that_stops_evaluating_does_not_hang():
    assert run(Idle(), max_evaluations=100).evaluations.tolist() == [2]


class Unmarked(Idle):
    mode: str = "fast"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"max_generations": None}, "no limit given.*max_evaluations"),
        ({"max_generations": None, "target": 0.1}, "target alone"),
        ({"max_generations": -1}, "max_generations=-1"),
        ({"max_generations": 2**31}, "to 2147483647"),
        ({"max_evaluations": 0}, "max_evaluations=0"),
        ({"runs": 0}, "runs=0"),
        ({"runs": True}, "runs=True"),
        ({"seed": -1}, "seed=-1"),
        ({"target": np.nan}, "target=nan"),
        ({"dtype": "int8"}, "dtype='int8'"),
        ({"batch_size": 0}, "batch_size=0"),
        ({"record": ["diversty"]}, "Did you mean 'diversity'"),
        ({"checkpoint_seconds": -1}, "checkpoint_seconds=-1"),
        ({"algorithm": "de"}, r"algorithm='de'.*algorithms\.get"),
        ({"algorithm": Unmarked()}, "Unmarked.mode='fast'.*static"),
        ({"problem": jnp.sum}, "jevo.Problem"),
        ({"problem": jevo.Problem(jnp.sum, jevo.Permutation(4))}, "de does not support a Perm"),
        ({"runs": 2**31 - 1}, r"runs=\d+ would fit"),
        ({"batch_size": 10**9}, r"batch_size=\d+ would fit"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(settings, message):
    with pytest.raises((ValueError, TypeError), match=message):
        run(**{"max_generations": 10**9} | settings)


def test_a_population_too_large_for_memory_is_refused():
    algorithm, problem = (
        jevo.algorithms.DE(population_size=10**9),
        jevo.problems.get("step", dim=999),
    )
    with pytest.raises(ValueError, match=r"population_size.*times smaller would fit"):
        jevo.run(algorithm, problem, max_generations=1)


def test_progress_is_silent_in_a_pipe_unless_asked_for(capfd, monkeypatch):
    monkeypatch.setattr("jevo.engine.scheduling.progress._PATIENCE_SECONDS", 0)
    monkeypatch.setattr("jevo.engine.execution._POLL_SECONDS", 0)
    run(runs=4, max_generations=20_000)
    assert capfd.readouterr() == ("", "")
    run(runs=4, max_generations=20_000, progress=True)
    assert "de on bowl" in capfd.readouterr().err
