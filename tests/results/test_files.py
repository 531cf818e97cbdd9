import errno
import json
import os

import numpy as np
import pytest

import jevo
from jevo.results.result import result_to_tree
from jevo.storage import archive
from tests.support import ROOT, assert_identical, bowl_problem, small_de


@pytest.fixture(scope="module")
def result():
    return jevo.run(small_de(), bowl_problem(), runs=3, max_generations=80, target=1e-3)


def test_a_result_comes_back_whole_from_exactly_its_path(result, tmp_path):
    result.save(tmp_path / "no suffix")
    loaded = jevo.load(tmp_path / "no suffix")
    assert_identical(loaded, result)
    assert (loaded.settings, loaded.versions) == (result.settings, result.versions)
    assert str(loaded) == str(result)
    assert list(tmp_path.iterdir()) == [tmp_path / "no suffix"]


def test_numpy_alone_reads_it(result, tmp_path):
    result.save(tmp_path / "r.npz")
    with np.load(tmp_path / "r.npz", allow_pickle=False) as arrays:
        header = json.loads(arrays["jevo.json"].tobytes())
        np.testing.assert_array_equal(arrays["best_fitness"], result.best_fitness)
    assert (header["format"], header["version"]) == ("jevo-result", 2)


def test_version_1_still_opens():
    kept = jevo.load(ROOT / "tests/formats/result-v1.npz")
    assert kept.settings["problem"]["name"] == "sphere"
    assert kept.evaluations.tolist() == [24, 24]
    np.testing.assert_allclose(kept.best_fitness, np.sum(kept.best_solution**2, axis=1))
    np.testing.assert_array_equal(kept.history.best_fitness[:, -1], kept.best_fitness)
    assert kept.history.traces["diversity"].shape == (2, 6)


def test_a_failed_write_keeps_the_old_file(result, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "r.npz").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"cannot write .*r\.npz: No space"):
        result.save(tmp_path / "r.npz")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_newer_version_asks_for_an_upgrade(result, tmp_path):
    archive.Format("result", version=99).write(tmp_path / "r.npz", result_to_tree(result))
    with pytest.raises(ValueError, match=r"version 99.*upgrade jevo"):
        jevo.load(tmp_path / "r.npz")


def test_other_files_are_refused_and_run_no_code(result, tmp_path):
    class Marker:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    result.save(tmp_path / "whole")
    whole = (tmp_path / "whole").read_bytes()
    spot = whole.index(result.best_solution.tobytes())
    (tmp_path / "empty").write_bytes(b"")
    (tmp_path / "text").write_text("hello")
    (tmp_path / "cut").write_bytes(whole[: len(whole) // 2])
    (tmp_path / "flipped").write_bytes(whole[:spot] + bytes([whole[spot] ^ 1]) + whole[spot + 1 :])
    np.savez(tmp_path / "foreign.npz", x=np.zeros(2))
    np.savez(tmp_path / "pickled.npz", **{"jevo.json": np.array([Marker()], object)})
    for name in ("empty", "text", "cut", "flipped", "foreign.npz", "pickled.npz"):
        with pytest.raises(ValueError, match="not a jevo file, or it is damaged"):
            jevo.load(tmp_path / name)
    assert not (tmp_path / "ran").exists()
