"""A larger job goes on from a checkpoint, and gives the bits of one that was asked for at first."""

import shutil

import numpy as np
import pytest

import jevo
from jevo.engine.checkpoints import folder
from jevo.engine.checkpoints.pacing import pacing_objection
from jevo.engine.job import Job
from tests.support import ROOT, assert_identical, bowl_problem, small_de

CALLS = []
PLAIN = jevo.Problem(
    jevo.host(lambda x: CALLS.append(None) or np.sum(x**2)), jevo.Box(-5, 5, dim=2)
)

GROWTH = {
    "generations": ({"max_generations": 67}, {"max_generations": 131}),
    "a budget that cuts a generation": ({"max_evaluations": 255}, {"max_evaluations": 1003}),
    "a budget that cuts the first": ({"max_evaluations": 7}, {"max_evaluations": 53}),
    "runs": ({"max_generations": 9}, {"max_generations": 9, "runs": 6}),
    "target": ({"max_generations": 90, "target": 1.0}, {"max_generations": 90, "target": 0.5}),
    "no target": ({"max_generations": 30, "target": 1.0}, {"max_generations": 30}),
    "the other limit": ({"max_generations": 9, "max_evaluations": 95}, {"max_evaluations": 95}),
    "all": (
        {"max_generations": 20, "max_evaluations": 205, "target": 0.1},
        {"max_generations": 70, "max_evaluations": 655, "target": 1e-4, "runs": 5},
    ),
}


def run(folder=None, problem=None, algorithm=None, **settings):
    settings = {"runs": 3, "checkpoint": folder} | settings
    return jevo.run(algorithm or small_de(), problem or bowl_problem(), **settings)


@pytest.mark.parametrize("batch_size", [1, 4])
@pytest.mark.parametrize("stopped", [False, True])
@pytest.mark.parametrize(("smaller", "larger"), GROWTH.values(), ids=GROWTH)
def test_a_larger_job_has_the_bits_of_one_asked_for_at_first(
    smaller, larger, stopped, batch_size, tmp_path
):
    stop = {"callback": lambda _: True, "callback_generations": 8} if stopped else {}
    run(tmp_path, batch_size=batch_size, **smaller, **stop)
    assert_identical(run(tmp_path, **larger), run(batch_size=batch_size, **larger))


@pytest.mark.parametrize(
    ("name", "repeated"), [("generations", 0), ("runs", 0), ("a budget that cuts a generation", 5)]
)
def test_no_work_is_repeated_but_a_generation_that_was_cut_short(name, repeated, tmp_path):
    smaller, larger = GROWTH[name]
    first = run(tmp_path, PLAIN, **smaller)
    CALLS.clear()
    second = run(tmp_path, PLAIN, **larger, recheck=False)
    assert len(CALLS) == second.evaluations.sum() - first.evaluations.sum() + 3 * repeated


def test_a_job_grows_twice_also_from_a_stop_in_between(tmp_path):
    run(tmp_path, batch_size=4, max_evaluations=55, target=2.0)
    run(
        tmp_path,
        runs=6,
        max_evaluations=155,
        target=1.0,
        callback=lambda _: True,
        callback_generations=1,
    )
    larger = {"runs": 9, "max_evaluations": 333, "target": 0.01}
    assert_identical(run(tmp_path, **larger), run(batch_size=4, **larger))


@pytest.mark.parametrize(
    "smaller", [{"runs": 2}, {"max_generations": 8}, {"target": 5.0}, {"max_evaluations": 500}]
)
def test_a_smaller_job_is_refused(smaller, tmp_path):
    run(tmp_path, max_generations=9, target=1.0)
    with pytest.raises(ValueError, match=f"another job: {min(smaller)} was"):
        run(tmp_path, **{"max_generations": 10, "target": 1.0} | smaller)


class Annealer(jevo.core.Algorithm):
    def init(self, key, evaluator):
        return evaluator.starting_points(key, 1), evaluator

    def step(self, key, state, evaluator):
        return state, evaluator(state * (1 - evaluator.progress))[1]


def test_an_algorithm_that_paces_itself_takes_more_runs_and_no_longer_limit(tmp_path):
    run(tmp_path, algorithm=Annealer(), max_generations=5)
    with pytest.raises(ValueError, match=r"max_generations was 5.*Annealer paces itself"):
        run(tmp_path, algorithm=Annealer(), max_generations=6)
    larger = {"algorithm": Annealer(), "max_generations": 5, "runs": 4}
    assert_identical(run(tmp_path, **larger), run(**larger))


@pytest.mark.parametrize(("name", "paced"), [("spga", False), ("2pga", True), ("lshade", True)])
def test_reading_the_limits_counts_only_if_it_has_an_effect(name, paced):
    job = Job(algorithms=[jevo.algorithms.get(name)], problem=bowl_problem(), max_generations=1)
    assert bool(pacing_objection(job)) == paced


def test_a_version_1_checkpoint_takes_more_runs_and_begins_again_for_a_longer_limit(tmp_path):
    shutil.copy(ROOT / "tests/formats/checkpoint-v1.npz", tmp_path / "checkpoint-000001.npz")
    job = {
        "algorithm": jevo.algorithms.DE(population_size=4),
        "problem": jevo.problems.get("sphere", dim=2),
    }
    job |= {"runs": 5, "max_generations": 7, "dtype": "float64"}
    with pytest.warns(UserWarning, match="jevo 0.1|begin again"):
        grown = run(tmp_path, **job)
    np.testing.assert_allclose(grown.best_solution, run(**job).best_solution, rtol=1e-9)


def test_a_finished_checkpoint_opens_from_a_folder_that_cannot_be_written(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError("cannot write there")

    first = run(tmp_path, max_generations=9)
    # Permissions would not stop root.
    monkeypatch.setattr(folder, "make_folder", refuse)
    (tmp_path / "lock").unlink(missing_ok=True)
    before = set(tmp_path.iterdir())
    assert run(tmp_path, max_generations=9).seconds == first.seconds
    with pytest.raises(PermissionError):
        run(tmp_path, max_generations=10)
    assert set(tmp_path.iterdir()) == before


def test_the_cells_of_a_sweep_grow(tmp_path):
    def sweep(folder, **settings):
        return jevo.sweep(small_de(), {"dither": [0, 0.5]}, PLAIN, checkpoint=folder, **settings)

    sweep(tmp_path, runs=2, max_generations=3)
    CALLS.clear()
    grown = sweep(tmp_path, runs=3, max_generations=5, recheck=False)
    assert len(CALLS) == 2 * (3 * 60 - 2 * 40)
    CALLS.clear()
    kept = sweep(tmp_path, runs=3, max_generations=5, keep=["population"], recheck=False)
    assert not CALLS
    for labels, fresh in sweep(None, runs=3, max_generations=5, keep=["population"]).items():
        assert_identical(kept[labels], fresh)
        np.testing.assert_array_equal(
            grown[labels].history.best_fitness, fresh.history.best_fitness
        )
    assert len(list((tmp_path / "cells").iterdir())) == 4


def test_each_run_can_start_from_its_own_best(tmp_path):
    first = run(max_generations=30)
    second = run(initial=first, seed=1, max_generations=0)
    np.testing.assert_array_equal(second.best_solution, first.best_solution)
    assert len(set(second.best_fitness)) == 3
    stacks = first.best_solution[:, None]
    assert_identical(run(initial=stacks, seed=1, max_generations=0), second)
    with pytest.raises(ValueError, match="for 3 runs, and runs=2"):
        run(initial=first, runs=2, max_generations=0)


@pytest.mark.broad
@pytest.mark.parametrize("name", jevo.algorithms.names(objectives=1))
def test_every_algorithm_grows(name, tmp_path):
    algorithm = jevo.algorithms.get(name)
    job = {"algorithm": algorithm, "problem": bowl_problem(), "max_evaluations": 2501}
    run(tmp_path, **job, runs=1)
    paced = pacing_objection(Job(algorithms=[algorithm], problem=job["problem"], max_generations=1))
    larger = job | {"runs": 2} | ({} if paced else {"max_evaluations": 6007})
    assert_identical(run(tmp_path, **larger), run(**larger))
