import types

import jax
import numpy as np
import pytest

import jevo
from jevo.papers.hmpca import PAPER, functions, published, tables
from jevo.papers.lab import Lab
from tests.support import assert_rate_agrees


def test_table_3_adds_up_to_the_printed_table_4():
    rates = np.array(list(published.SUCCESS_RATE.values())).reshape(17, 13)
    means = [95.5, 64.0, 31.4, 94.9, 93.1, 95.2, 96.1, 95.2, 94.1, 95.2, 89.4, 93.8, 98.2]
    np.testing.assert_allclose(rates.mean(axis=0), means, atol=0.05)
    assert (rates == 100).sum(axis=0).tolist() == [13, 8, 4, 15, 12, 14, 13, 14, 14, 13, 7, 13, 16]
    for cell, rate in published.SUCCESS_RATE.items():
        assert (published.CONVERGENCE_RATIO[cell] is None) == (rate == 0)


def test_the_shared_objective_equals_each_function():
    problems = functions.problems()
    with jax.enable_x64(True):
        shared = jax.jit(problems["f1"].objective)
        for label, name in functions.NAMES.items():
            plain, problem = jevo.problems.get(name, dim=30), problems[label]
            x = np.random.default_rng(0).uniform(-5, 5, 30)
            assert shared(x, problem.data) == pytest.approx(plain.evaluate(x), rel=1e-12)
            assert problem.describe() == plain.describe()


def test_the_full_experiment_has_the_papers_settings(tmp_path):
    class AskedError(Exception):
        pass

    class Inspector(Lab):
        def study(self, name, cells):
            raise AskedError(cells)

    lab = Inspector(PAPER, tmp_path)
    with pytest.raises(AskedError) as asked:
        lab.reproduce()
    cells = asked.value.args[0]
    assert [cell.labels for cell in cells] == list(published.SUCCESS_RATE)
    assert {(c.settings["runs"], c.settings["max_generations"]) for c in cells} == {(100, 10_000)}
    counts = [len(cell.algorithm.subsets(30)) for cell in cells[::13]]
    assert counts == [5, 7, 10, 15, 5, 7, 10, 15, 30, 15, 5, 7, 10, 15, 30, 59, 35]
    assert lab.cuts == []


class Figures(dict):
    """As much of a study as the tables read."""

    algorithms, problems = ("seq-5", "jump-5", "log-59"), ("f2",)

    def on(self, problem):
        return {division: self[division, problem] for division in self.algorithms}


def test_measured_figures_stand_before_published_ones():
    runs = {"seq-5": [300, 10_000], "jump-5": [10_000, 10_000], "log-59": [90, 110]}
    study = Figures()
    for division, generations in runs.items():
        needed = np.array(generations)
        study[division, "f2"] = types.SimpleNamespace(generations=needed, success=needed < 10_000)
    assert [row[1] for row in tables.success_rates(study).rows] == ["50 (95)", "0 (0)", "100 (100)"]
    assert [row[1] for row in tables.convergence_ratios(study).rows] == [
        "100 (24)",
        "- (-)",
        "0 (0)",
    ]
    assert tables.by_function(study).rows == [["f2 rosenbrock", 50, 65, 1, 1]]


@pytest.mark.slow
@pytest.mark.parametrize("label", ["f3", "f5"])
def test_runs_on_the_shared_objective_match_plain_runs(label):
    plain = jevo.problems.get(functions.NAMES[label], dim=30)
    study = jevo.compare(
        jevo.algorithms.HMPCA(division="log-59"),
        {"plain": plain, "shared": functions.problems()[label]},
        runs=10,
        max_generations=500,
        target_error=1e-8,
        dtype="float64",
    )
    first, second = (result.generations for result in study.values())
    assert all(result.success.all() for result in study.values())
    assert first.mean() == pytest.approx(second.mean(), rel=0.03)


@pytest.mark.broad
def test_three_divisions_solve_rastrigin_as_published():
    """Table 3 rescales generations linearly, so compare where the middle division lies."""
    divisions, problem, needed = ("seq-30", "seq-10", "seq-5"), functions.problems()["f4"], []
    settings = {"runs": 8, "max_generations": 10_000, "target": 1e-8, "dtype": "float64"}
    for division in divisions:
        result = jevo.run(jevo.algorithms.HMPCA(division=division), problem, **settings)
        assert_rate_agrees(result.success, published.SUCCESS_RATE[division, "f4"])
        needed.append(result.generations[result.success].mean())
    ratios = [published.CONVERGENCE_RATIO[division, "f4"] for division in divisions]
    ours, theirs = ((middle - low) / (high - low) for low, middle, high in (needed, ratios))
    assert needed == sorted(needed)
    assert ours == pytest.approx(theirs, abs=0.1)
