"""Finished work survives its disk, its console and its signals, and no process is left behind."""

import os
import shutil
import signal
import stat
import subprocess
import sys
import tempfile
import textwrap

import numpy as np
import psutil
import pytest
from click.testing import CliRunner

import jevo
from jevo.cli import cache
from jevo.cli.app import app
from jevo.results.result import Result
from tests.support import JEVO, assert_identical, environment, small_de, wait_for

EVENTS = {}


def simulate(x):
    """At one of its calls something happens, which may spoil that call."""
    EVENTS["calls"] += 1
    spoilt = EVENTS["calls"] == 35 and EVENTS["event"]()
    return -1e6 if spoilt else float(np.sum(x**2))


PROBLEM = jevo.Problem(jevo.host(simulate), jevo.Box(-5, 5, dim=2))


def run(event=lambda: None, **settings):
    EVENTS.update(calls=0, event=event)
    return jevo.run(small_de(), PROBLEM, max_generations=8, **settings)


def test_a_folder_that_vanishes_or_is_replaced_costs_no_result(tmp_path):
    folder = tmp_path / "job"
    with pytest.warns(UserWarning, match="vanished"):
        assert_identical(run(lambda: shutil.rmtree(folder), checkpoint=folder), run())
    shutil.rmtree(folder)
    with pytest.warns(UserWarning, match="not saved"):
        assert_identical(
            run(lambda: shutil.rmtree(folder) or folder.touch(), checkpoint=folder), run()
        )


def test_a_cell_that_cannot_be_kept_is_still_returned(tmp_path):
    EVENTS.update(
        calls=0, event=lambda: shutil.rmtree(tmp_path / "cells") or (tmp_path / "cells").touch()
    )
    with pytest.warns(UserWarning, match="finished, but is not kept"):
        study = jevo.compare(small_de(), PROBLEM, max_generations=8, checkpoint=tmp_path)
    assert_identical(study["de", "simulate"], run())


def test_the_command_saves_elsewhere_what_it_cannot_save_where_asked(tmp_path, monkeypatch):
    out, save = tmp_path / "gone/r.npz", Result.save
    out.parent.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(Result, "save", lambda *a: shutil.rmtree(out.parent, True) or save(*a))
    arguments = f"run de sphere --dim 3 --set population_size=10 --max-generations 2 --out {out}"
    outcome = CliRunner().invoke(app, arguments.split())
    (spare,) = tmp_path.glob("jevo-*/result.npz")
    assert str(spare) in outcome.exception.__notes__[0]
    assert jevo.load(spare).evaluations == 30


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_calls_that_overlap_a_signal_are_not_checkpointed(tmp_path, number):
    with pytest.raises(jevo.Interrupted):
        run(lambda: signal.raise_signal(number) or True, checkpoint=tmp_path)
    assert_identical(run(checkpoint=tmp_path), run())


def test_an_ignored_signal_stays_ignored():
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        assert not run(lambda: signal.raise_signal(signal.SIGINT)).partial
    finally:
        signal.signal(signal.SIGINT, previous)


def test_a_save_keeps_the_mode_and_syncs_the_folder(tmp_path, monkeypatch):
    path, synced = tmp_path / "r.npz", []
    path.touch()
    path.chmod(0o640)
    monkeypatch.setattr(os, "fsync", lambda file: synced.append(os.fstat(file).st_ino))
    run().save(path)
    assert stat.S_IMODE(path.stat().st_mode) == 0o640
    assert synced == [path.stat().st_ino, tmp_path.stat().st_ino]


def script(code, tmp_path, **options):
    command = [sys.executable, "-c", textwrap.dedent(code), str(tmp_path)]
    return subprocess.Popen(command, env=environment(tmp_path), text=True, **options)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_is_told_to_spawn(tmp_path):
    code = """
        import multiprocessing, jax, jevo
        def job():
            return jevo.minimize(sum, [(0, 1)], max_evaluations=3).nfev
        def in_child():
            with multiprocessing.get_context("fork").Pool(1) as pool:
                return pool.apply_async(job).get(100)
        print(in_child())
        jax.numpy.zeros(1)
        try:
            in_child()
        except RuntimeError as error:
            print(error)
    """
    before_jax, after = script(code, tmp_path, stdout=subprocess.PIPE).communicate()[0].splitlines()
    assert before_jax == "3"
    assert '"spawn"' in after


def test_workers_end_when_their_job_is_killed(tmp_path):
    code = """
        import os, pathlib, sys, time, numpy, jevo
        def wait(x, folder=sys.argv[1]):
            pathlib.Path(folder, f"{os.getpid()}.pid").touch()
            time.sleep(200)
        jevo.minimize(wait, [(0, 1)], x0=[[0], [1]], workers=2)
    """
    job = script(code, tmp_path, stderr=subprocess.DEVNULL)
    wait_for(lambda: len(list(tmp_path.glob("*.pid"))) == 2, job)
    workers = [psutil.Process(int(path.stem)) for path in tmp_path.glob("*.pid")]
    job.kill()
    job.wait()
    for _ in range(600):
        left = [w for w in psutil.wait_procs(workers, 0.1)[1] if w.status() != psutil.STATUS_ZOMBIE]
        if not left:
            break
    assert not left


def test_the_command_prints_any_name_and_heals_its_cache(tmp_path):
    cities = "".join(f"{n} {n} {n * n}\n" for n in range(1, 5))
    header = (
        "NAME: \u0141\u00f3d\u017a\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
    )
    (tmp_path / "a.tsp").write_text(header + cities, "utf-8")

    def call():
        command = [*JEVO, "run", "spga", tmp_path / "a.tsp", "--max-generations", "1"]
        variables = environment(tmp_path, PYTHONIOENCODING="cp1252")
        done = subprocess.run(command, env=variables, capture_output=True, check=True)
        assert b"\\u0141" in done.stdout
        assert b"warning" not in done.stderr

    call()
    (entry,) = tmp_path.rglob("jit_start*-cache")
    os.truncate(entry, 1000)
    call()
    assert entry.stat().st_size > 1000


def test_the_commands_cache_is_bounded(tmp_path, monkeypatch):
    (tmp_path / "lowered").mkdir()
    names = ["lowered/a.npz", "b-cache", "c-cache", "lowered/d.npz", "notes.txt"]
    for age, name in enumerate(names):
        (tmp_path / name).write_bytes(bytes(100))
        os.utime(tmp_path / name, (1000 - age, 1000 - age))
    monkeypatch.setattr(cache, "_MOST_BYTES", 250)
    monkeypatch.setattr(cache, "_own_folder", lambda: tmp_path)
    monkeypatch.setattr(cache, "_jax_folder", lambda: tmp_path)
    cache.trim()
    assert [name for name in names if (tmp_path / name).exists()] == [*names[:2], "notes.txt"]
