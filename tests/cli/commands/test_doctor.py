import os
import sys

import pytest
from click.testing import CliRunner

import jevo
from jevo.cli.app import app
from jevo.core import forms
from jevo.doctor import subjects, system, trials
from tests.support import bowl_problem, small_de


def doctor(*arguments):
    return CliRunner().invoke(app, ["doctor", *arguments], catch_exceptions=False)


@pytest.fixture
def no_card(monkeypatch, tmp_path):
    """A machine whose programs and PCI devices are those in `tmp_path`."""
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(system, "_PCI_DEVICES", tmp_path)
    return tmp_path


def test_a_sound_algorithm_passes(no_card, monkeypatch):
    monkeypatch.setattr(subjects, "subject", lambda case, dim: (small_de(), bowl_problem()))
    done = doctor("de", "--quick")
    assert done.exit_code == 0, done.output
    assert f"jevo {jevo.__version__}" in done.stdout
    assert "the CPU stands in" in done.stdout
    assert "| de   | ok" in done.stdout
    assert "bit for bit" in done.stdout


@pytest.mark.broad
def test_a_device_that_computes_something_else_fails():
    problem = jevo.Problem(lambda x: (x[0] - forms.for_accelerator()) ** 2, jevo.Box(-5, 5, dim=2))
    trial = trials.try_out(small_de(), problem, trials.COMPARED_RUNS, seconds=0)
    assert (trial.agreeing, trial.resumes, trial.passed) == (0, True, False)


def test_an_error_fails_its_case_and_the_others_go_on(no_card, monkeypatch):
    def try_out(algorithm, *_):
        if algorithm.name == "de":
            raise RuntimeError("out of memory")
        return trials.Trial(16, True, 2e6, 1e6, 3)

    monkeypatch.setattr(trials, "try_out", try_out)
    done = doctor("de", "pso")
    assert done.exit_code == 1
    assert "out of memory" in done.stdout
    assert "| de   | FAILED" in done.stdout
    assert "| pso  | ok" in done.stdout


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")
@pytest.mark.skipif(forms.for_accelerator(), reason="JAX uses a card")
def test_a_card_that_jax_does_not_use_is_explained(no_card, monkeypatch):
    assert system.unused_card() is None

    (slot := no_card / "0000:01:00.0").mkdir()
    (slot / "vendor").write_text("0x10de\n")
    (slot / "class").write_text("0x030200\n")
    assert "driver" in system.unused_card()

    (program := no_card / "nvidia-smi").write_text("#!/bin/sh\necho 'GPU 0: A100 (UUID: GPU-1)'")
    program.chmod(0o700)
    monkeypatch.setattr(system, "_plugins", dict)
    assert system.unused_card().startswith("JAX does not use GPU 0: A100: its CUDA plugin is not")

    monkeypatch.setattr(system, "_plugins", lambda: {"jax-cuda12-plugin": "0.10.2"})
    monkeypatch.setitem(os.environ, "JAX_PLATFORMS", "cpu")
    assert "JAX_PLATFORMS" in system.unused_card()
