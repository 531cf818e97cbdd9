import types

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats

import jevo
from jevo.cli.app import app
from jevo.papers.hcga import performance, published
from tests.support import assert_rate_agrees


class OneCell(dict):
    problems = ("needle",)


def test_measured_figures_stand_beside_the_published_ones():
    result = types.SimpleNamespace(
        runs=4,
        success=np.array([True, True, False, True]),
        finished=np.ones(4, bool),
        generations=np.array([10, 20, 10_000, 60]),
        best_fitness=np.array([2, 2, 0, 2], np.float32),
        settings={"target": 1},
    )
    table = performance.table("", OneCell({("cga", "needle"): result}), ["cga"])
    assert table.rows == [["needle", "cga", 75, 17, 30, 4075.1, 1.5, 1.13514671, 1, 1.0702e-04]]
    assert table.header[2:4] == ["success %", "published success %"]


@pytest.mark.slow
def test_a_quick_reproduction_writes_every_table_and_figure(tmp_path):
    arguments = ["reproduce", "hcga", "--quick", "--out", str(tmp_path)]
    assert CliRunner().invoke(app, arguments, catch_exceptions=False).exit_code == 0
    tables = {path.stem for path in (tmp_path / "tables").iterdir()}
    assert tables == {"table-1", "table-2", "takeover", "diversity"}
    assert {path.stem for path in (tmp_path / "figures").iterdir()} == {
        f"figure-{number}" for number in (3, 4, 5, 6)
    }


@pytest.mark.broad
def test_eight_islands_solve_the_sphere_as_published():
    """The page has 7% more generations than Table 1. One grid takes three times as long."""
    entry = published.ENTRIES["hcga-8", "sphere"]
    algorithm, problem = jevo.algorithms.HCGA(islands=8), jevo.problems.get("sphere", dim=30)
    result = jevo.run(algorithm, problem, runs=12, max_generations=10_000, target=1e-4)
    assert_rate_agrees(result.success, entry.success)
    needed = result.generations[result.success]
    assert abs(needed.mean() - entry.generations) < entry.generations / 10 + 4 * stats.sem(needed)
