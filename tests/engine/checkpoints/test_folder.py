import errno
import os
import shutil
import signal
import warnings

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jevo
from jevo.engine.checkpoints import folder
from jevo.engine.scheduling import scheduler
from tests.support import ROOT, assert_identical, bowl_problem, small_de, suiting

SETTINGS = {"runs": 5, "max_generations": 60, "target": 1e-4}


def run(folder=None, algorithm=None, problem=None, **settings):
    return jevo.run(
        algorithm or small_de(), problem or bowl_problem(), checkpoint=folder, **SETTINGS | settings
    )


@pytest.fixture
def interrupt(monkeypatch):
    """Run a job in chunks of three generations, and signal it after its third checkpoint."""

    def interrupted(job, number=signal.SIGINT):
        save, advance, saves = folder.Checkpoints.save, scheduler.Scheduler._advance_chunk, []

        def save_then_signal(self, ledger):
            saves.append(save(self, ledger))
            if len(saves) == 3:
                signal.raise_signal(number)
            return saves[-1]

        def one_chunk(self, *arguments):
            self.pause()
            return advance(self, *arguments)

        with monkeypatch.context() as patch, pytest.raises(jevo.Interrupted) as caught:  # noqa: PT012
            patch.setattr(scheduler, "_LONGEST_CHUNK", 3)
            patch.setattr(scheduler.Scheduler, "_advance_chunk", one_chunk)
            patch.setattr(folder.Checkpoints, "save", save_then_signal)
            job()
        return caught.value

    return interrupted


def saved_in(folder):
    return sorted(folder.glob("checkpoint-*.npz"))


@pytest.mark.parametrize(("number", "batch_size"), [(signal.SIGINT, 1), (signal.SIGTERM, 4)])
def test_an_interrupted_job_resumes_bit_for_bit(tmp_path, interrupt, number, batch_size):
    handler = signal.getsignal(number)
    stop = interrupt(lambda: run(tmp_path, batch_size=batch_size), number)
    assert (stop.signal, signal.getsignal(number)) == (number, handler)
    assert stop.result.partial
    assert "partial" in str(stop.result)
    assert 0 < stop.result.generations.max() < 20
    assert_identical(jevo.load(tmp_path / "partial-result.npz"), stop.result)
    assert len(saved_in(tmp_path)) == 2

    assert_identical(run(tmp_path), run(batch_size=batch_size))
    assert not (tmp_path / "partial-result.npz").exists()


def test_resuming_goes_on_from_the_saved_state(tmp_path, interrupt, monkeypatch):
    interrupt(lambda: run(tmp_path, runs=1))
    expected = run(runs=1)
    monkeypatch.delattr("jevo.engine.compiling.program.Program.start")
    assert_identical(run(tmp_path, runs=1), expected)
    monkeypatch.delattr("jevo.engine.compiling.program.Program.advance")
    assert_identical(run(tmp_path, runs=1), expected)


def test_a_damaged_newest_checkpoint_falls_back(tmp_path, interrupt):
    interrupt(lambda: run(tmp_path))
    before, newest = saved_in(tmp_path)
    newest.write_bytes(newest.read_bytes()[:-100])
    with pytest.warns(UserWarning, match=f"damaged.*Resuming from {before.name}"):
        assert_identical(run(tmp_path), run())
    for path in saved_in(tmp_path):
        path.write_text("nothing")
    with pytest.raises(ValueError, match="empty that folder"):
        run(tmp_path)


def test_a_full_disk_leaves_the_last_checkpoint_whole(tmp_path, interrupt, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    interrupt(lambda: run(tmp_path))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.setattr(os, "fsync", full)
    with pytest.warns(UserWarning, match="checkpoint not saved.*still whole.*No space"):
        assert_identical(run(tmp_path), run())
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def other_bowl(x, data):
    return jnp.sum(jnp.abs(x - data["centre"]))


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"seed": 1}, "seed was 0 and is now 1"),
        ({"runs": 4}, "runs was 5"),
        ({"max_generations": 59}, "max_generations was 60"),
        ({"dtype": "float64"}, "dtype was 'float32'"),
        ({"batch_size": 4}, "batch_size was 1"),
        ({"initial": [0, 0, 0]}, "initial"),
        ({"algorithm": small_de(dither=0.5)}, "algorithm.dither was 0.0 and is now 0.5"),
        ({"algorithm": jevo.algorithms.HMPCA()}, "algorithm.name was 'de'"),
        ({"problem": bowl_problem(centre=1.0)}, "values of data"),
        ({"problem": bowl_problem().replace(space=jevo.Box(-5, 6, 3))}, "upper was 5.0"),
        ({"problem": bowl_problem().replace(objective=other_bowl, name="bowl")}, "objective"),
    ],
)
def test_another_jobs_checkpoint_is_refused_and_kept(tmp_path, change, named):
    run(tmp_path)
    before = {path: path.read_bytes() for path in saved_in(tmp_path)}
    with pytest.raises(ValueError, match=f"belongs to another job: .*{named}"):
        run(tmp_path, **change)
    assert {path: path.read_bytes() for path in saved_in(tmp_path)} == before


def test_captured_values_are_part_of_a_problems_identity(tmp_path):
    def problem_about(centre):
        return jevo.Problem(lambda x: jnp.sum((x - centre) ** 2), jevo.Box(-5, 5, dim=3))

    first = run(tmp_path, problem=problem_about(np.zeros(3)))
    assert_identical(run(tmp_path, problem=problem_about(np.zeros(3))), first)
    with pytest.raises(ValueError, match="the objective"):
        run(tmp_path, problem=problem_about(np.ones(3)))


def test_two_jobs_cannot_share_a_folder(tmp_path):
    with folder.open_checkpoints(tmp_path), pytest.raises(ValueError, match="in use"):
        run(tmp_path)


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(OSError, match=r"checkpoint=.* as a folder"):
        run(tmp_path / "taken")


class Keeper(jevo.core.Algorithm):
    """Keeps a key in its state, as some users' algorithms do."""

    def init(self, key, evaluator):
        return key, evaluator(evaluator.starting_points(key, 1))[1]

    def step(self, key, state, evaluator):
        state, mine = jax.random.split(state)
        return state, evaluator(evaluator.space.sample(mine))[1]


def test_a_key_in_the_state_is_saved(tmp_path, interrupt):
    interrupt(lambda: run(tmp_path, Keeper()))
    assert_identical(run(tmp_path, Keeper()), run(None, Keeper()))


def test_version_1_still_resumes(tmp_path):
    shutil.copy(ROOT / "tests/formats/checkpoint-v1.npz", tmp_path / "checkpoint-000001.npz")
    job = (jevo.algorithms.DE(population_size=4), jevo.problems.get("sphere", dim=2))
    settings = {"runs": 4, "max_generations": 5, "dtype": "float64"}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the checkpoint was written with")
        resumed = jevo.run(*job, checkpoint=tmp_path, **settings)
    kept = jevo.load(ROOT / "tests/formats/result-v1.npz")
    np.testing.assert_allclose(resumed.best_solution[:2], kept.best_solution, rtol=1e-12)
    assert resumed.evaluations.tolist() == [24] * 4


@pytest.mark.parametrize(
    "batch_size",
    [pytest.param(1, marks=pytest.mark.broad), pytest.param(2, marks=pytest.mark.slow)],
)
@pytest.mark.parametrize("name", jevo.algorithms.names())
def test_every_algorithm_resumes_bit_for_bit(name, batch_size, tmp_path, interrupt):
    job = (jevo.algorithms.get(name), suiting(name, jevo.problems.get("rastrigin", dim=4)))
    settings = {"runs": 3, "target": None, "batch_size": batch_size}
    assert interrupt(lambda: run(tmp_path, *job, **settings)).result.partial
    assert_identical(run(tmp_path, *job, **settings), run(None, *job, **settings))
