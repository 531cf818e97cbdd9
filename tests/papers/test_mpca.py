"""The tables of `jevo reproduce mpca`, from results whose figures are known."""

import csv
from types import SimpleNamespace

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats

import jevo
from jevo.cli.app import app
from jevo.papers.mpca import functions, published, tables


def result(*courses):
    fitness = np.array(courses, float)
    history = SimpleNamespace(best_fitness=fitness, generations=np.array([0, 10, 40]))
    return SimpleNamespace(history=history, best_fitness=fitness[:, -1], runs=len(fitness))


@pytest.mark.parametrize(
    ("target", "generations"), [(5, "20"), (2, "25, 2/3"), (0, "-")], ids=["all", "some", "none"]
)
def test_measures(target, generations):
    found = tables.measures(result([9, 2, 1], [9, 5, 2], [9, 8, 3]), target)
    assert found == {"mean": "2", "sd": "1", "generations": generations}


def test_tiny_values_keep_their_spread():
    assert tables.measures(result([1, 1, 1e-200], [1, 1, 3e-200]), 0)["sd"] == "1.4e-200"


def test_the_published_deviations_that_no_sample_can_have():
    # For 60 values that are not negative, the deviation is at most sqrt(60) times the mean.
    ratios = [
        figure / table[variant, function, "mean"]
        for table in published.FIGURES.values()
        for (variant, function, measure), figure in table.items()
        if measure == "sd"
    ]
    assert (sum(ratio > 60**0.5 for ratio in ratios), len(ratios)) == (34, 90)


def test_each_label_evaluates_its_own_function():
    x = np.float32([0.3, -1.2, 2.0])
    for label, problem in functions.problems(3, shift=1).items():
        bounds = (problem.space.lower[0], problem.space.upper[0])
        plain = jevo.problems.get(functions.NAMES[label], dim=3, shift=1, bounds=bounds)
        assert problem.objective == functions.problems(3)["F1"].objective
        assert problem.evaluate(x) == pytest.approx(plain.evaluate(x), rel=1e-5)


@pytest.mark.slow
def test_reproduce_writes_every_table_and_figure(tmp_path):
    arguments = ["reproduce", "mpca", "--quick", "--set", "generations=5", "--out", str(tmp_path)]
    assert CliRunner().invoke(app, arguments, catch_exceptions=False).exit_code == 0
    assert len(list(tmp_path.glob("tables/*.csv"))) == 7
    assert len(list(tmp_path.glob("figures/*.png"))) == 8
    rows = list(csv.DictReader((tmp_path / "tables/table-4-8.csv").read_text().splitlines()))
    mean = jevo.load(tmp_path / "variants-10.npz")["M8", "F1"].best_fitness.mean()
    ours, theirs = rows[9]["F1"].split()
    assert (float(ours), theirs) == (pytest.approx(mean, rel=0.05), "(8.4e-43)")


@pytest.mark.broad
def test_m8_solves_the_sphere_as_published():
    """The page has 18% more generations than Table 4.8, and F4 and F5 do not reproduce.

    The thesis's sphere has its optimum at the origin, to which MPCA is drawn. So the speed is
    compared there, but success is judged with the optimum moved.
    """
    algorithm = jevo.algorithms.MPCA(variant="M8", population_size=200, islands=8)
    problem, figures = functions.problems(10)["F1"], published.FIGURES[10]
    settings = {"runs": 12, "max_generations": 1000, "dtype": "float64"}
    settings["target"] = published.TARGETS[10]["F1"]
    assert jevo.run(algorithm, functions.problems(10, shift=1)["F1"], **settings).success.all()
    needed = jevo.run(algorithm, problem, **settings).generations
    theirs = figures["M8", "F1", "generations"]
    assert abs(needed.mean() - theirs) < theirs / 4 + 4 * stats.sem(needed)
