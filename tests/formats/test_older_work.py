"""Work that jevo 0.1 left unfinished is carried on, and still checked."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import jevo
from tests.formats import jobs

FOLDER = Path(__file__).parent


@pytest.fixture(autouse=True)
def state(monkeypatch):
    monkeypatch.setattr(jobs, "STATE", {"shift": 1.0, "calls": 0, "fail_at": None})
    return jobs.STATE


@pytest.fixture
def folder(tmp_path):
    """Two finished cells, and a third that was stopped at its 40th call of 48."""
    return shutil.copytree(FOLDER / "study-folder-v1", tmp_path / "study")


def test_cells_are_kept_and_the_stopped_one_resumes(folder, state):
    with pytest.warns(UserWarning, match="jevo 0.1"):
        study = jobs.study(folder)
    assert 48 - 40 < state["calls"] < 24
    assert [result.versions["jevo"] for result in study.values()] == [
        "0.1.0",
        "0.1.0",
        jevo.__version__,
    ]
    for labels, fresh in jobs.study(None).items():
        np.testing.assert_allclose(study[labels].best_solution, fresh.best_solution, rtol=1e-9)
    with pytest.warns(UserWarning, match="jevo 0.1"):
        again = jobs.study(folder)
    assert [each.seconds for each in again.values()] == [each.seconds for each in study.values()]


def test_a_changed_objective_starts_afresh(folder, state):
    state["shift"] = 3.0
    with pytest.warns(UserWarning, match="jevo 0.1"):
        result = jobs.study(folder)["de", "plain"]
    np.testing.assert_array_equal(result.best_fitness, jobs.study(None)["de", "plain"].best_fitness)


def test_a_cell_that_two_could_claim_goes_to_neither(folder):
    problems = dict.fromkeys("ab", jevo.problems.get("sphere", dim=2, shift=1))
    study = jevo.compare(jobs.DE, problems, checkpoint=folder, **jobs.RUN)
    assert {result.versions["jevo"] for result in study.values()} == {jevo.__version__}


def test_a_job_begun_in_float32_goes_on_in_it(tmp_path):
    shutil.copy(FOLDER / "checkpoint-float32-v1.npz", tmp_path / "checkpoint-000001.npz")
    for _ in range(2):
        with pytest.warns(UserWarning, match="jevo 0.1|float32 has no number"):
            result = jevo.run(jobs.DE, jobs.NARROW, max_generations=5, checkpoint=tmp_path)
        assert (result.settings["dtype"], result.evaluations[0]) == ("float32", 24)
        assert jobs.NARROW.space.contains(result.best_solution).all()
