import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import jevo

GENERATIONS = 4_000_000
FILE = f"""
algorithms = [{{ name = "de", population_size = 8 }}]
problems = [
    {{ name = "sphere", dim = 3, label = "short", run.max_generations = 5 }},
    {{ name = "sphere", dim = 3, label = "long", run.max_generations = {GENERATIONS} }},
]
run.runs = 2
"""


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
def test_the_same_command_finishes_a_study_stopped_inside_a_cell(tmp_path, stop):
    (tmp_path / "study.toml").write_text(FILE)
    command = [sys.executable, "-m", "jevo", "study", "study.toml", "--out", "out"]
    command += ["--checkpoint-seconds", "0.05"]
    environment = os.environ | {"PYTHONPATH": str(Path(jevo.__file__).parents[1])}
    options = {"cwd": tmp_path, "env": environment, "text": True, "stderr": subprocess.PIPE}
    out = tmp_path / "out"

    with subprocess.Popen(command, **options) as first:
        assert "short: ran" in first.stderr.readline()
        while first.poll() is None and not list(out.glob("running/*/*.npz")):
            time.sleep(0.01)
        first.send_signal(stop)
        assert "Traceback" not in first.stderr.read()
    assert first.returncode != 0
    assert len(list(out.glob("cells/*.npz"))) == 1

    second = subprocess.run(command, check=True, **options)
    assert "short: kept from before" in second.stderr
    assert not (out / "running").exists()
    de, sphere = jevo.algorithms.DE(population_size=8), jevo.problems.get("sphere", dim=3)
    plain = jevo.run(de, sphere, runs=2, max_generations=GENERATIONS)
    resumed = jevo.load(out / "study.npz")["de", "long"]
    np.testing.assert_equal(vars(resumed.history), vars(plain.history))
