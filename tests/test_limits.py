"""Absurd sizes are refused before they are allocated or read, and large ones still work."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from jevo import problems
from jevo.study import statistics


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_absurd_inputs_are_refused_under_a_memory_cap(tmp_path):
    script = Path(__file__).with_name("absurd_inputs.py")
    child = subprocess.run(
        [sys.executable, script, tmp_path], capture_output=True, text=True, timeout=300
    )
    assert child.returncode == 0, child.stderr
    outcomes = [json.loads(line) for line in child.stdout.splitlines()]
    assert len(outcomes) > 100
    assert [o for o in outcomes if not (o["refused"] and o["says"] in o["message"])] == []


@pytest.mark.parametrize(("cities", "separator"), [(400, " "), (150, "\n")])
def test_a_matrix_loads_from_one_long_line_or_many_short_ones(tmp_path, cities, separator):
    matrix = np.random.default_rng(0).integers(1, 10**7, (cities, cities))
    np.fill_diagonal(matrix, 0)
    path = tmp_path / "a.atsp"
    path.write_text(
        f"DIMENSION: {cities}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
        f"EDGE_WEIGHT_SECTION\n{separator.join(map(str, matrix.ravel()))}"
    )
    np.testing.assert_array_equal(problems.read_tsplib(path).data.distances, matrix)


MASKED = np.ma.array([[0.0, 0.5], [0.25, 0.0]], mask=[[False, True], [False, False]])


@pytest.mark.parametrize(
    "call",
    [
        lambda: problems.get("tsp", coordinates=MASKED),
        lambda: problems.get("tsp", coordinates=list(MASKED)),
        lambda: problems.get("tsp", distances=MASKED),
        lambda: statistics.summarise(MASKED[0]),
        lambda: statistics.bootstrap_interval(MASKED[0]),
        lambda: statistics.mann_whitney(MASKED[1], MASKED[0]),
        lambda: statistics.welch(MASKED[0], MASKED[1]),
        lambda: statistics.friedman(MASKED),
        lambda: statistics.holm(MASKED[0]),
        lambda: statistics.convergence_ratios(MASKED[0]),
    ],
)
def test_a_masked_value_is_never_read_as_data(call):
    with pytest.raises(ValueError, match=r"nan|NaN|masked"):
        call()
