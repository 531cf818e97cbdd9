import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import jevo
from jevo.cli.app import app
from jevo.cli.inputs.subjects import find_algorithm, find_problem

ANGLES = 2 * np.pi * np.array([0, 5, 2, 7, 9, 1, 4, 8, 3, 6, 11, 10]) / 12
PERIMETER = 24 * np.sin(np.pi / 12)


@pytest.fixture(autouse=True)
def cities_on_a_circle(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("clock.csv", np.c_[np.cos(ANGLES), np.sin(ANGLES)], delimiter=",")


def run(line):
    return CliRunner().invoke(app, ["run", *line.split()], catch_exceptions=False)


def test_a_tour_goes_out_and_comes_back_in():
    run("2pga clock.csv --out best.tour --out all.npz")
    result, tour = jevo.load("all.npz"), jevo.problems.read_tour("best.tour")
    assert result.generations == 2000
    assert result.best_fitness == pytest.approx(PERIMETER)
    np.testing.assert_array_equal(tour, result.best_solution[0])
    again = json.loads(run("2pga clock.csv --max-generations 0 --initial best.tour --json").stdout)
    assert again["best_solution"] == [tour.tolist()]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("2pga clock.csv --initial short.tour", "short.tour visits 3 cities and clock has 12"),
        ("de sphere --max-generations 1 --out short.tour", "not permutations"),
        ("2pga clock.csv --dim 3", "unknown setting for clock.csv 'dim'"),
        ("de clock.csv", "de does not support a Permutation"),
        ("2pga missing.tsp", "No such file"),
        ("2pga tsp", "no limit given"),
    ],
)
def test_mistakes_are_refused_and_lose_nothing(line, message):
    jevo.problems.write_tour("short.tour", [2, 0, 1])
    with pytest.raises((ValueError, TypeError, OSError), match=message):
        run(line)
    assert jevo.problems.read_tour("short.tour").tolist() == [2, 0, 1]


def test_files_are_found_beside_a_study_and_never_hide_a_built_in():
    Path("study").mkdir()
    for name in ("towns", "sphere"):
        Path("study", name).write_text("1.250;2\n3;4")
    assert find_problem("towns", {"decimal": ","}, Path("study")).data.coordinates[0, 0] == 1250
    assert find_problem("sphere", {}, Path("study")).space.dim == 30


def test_the_command_says_how_it_read_the_file(capsys):
    Path("km.csv").write_text("0,3,5\n1,0,4\n2,7,0")
    assert find_problem("km.csv", {"layout": "matrix"}).data.distances[2, 1] == 7
    said = capsys.readouterr()
    assert said.err.startswith("Read 3 cities from km.csv: an asymmetric matrix of distances")
    assert not said.out


def test_an_operator_may_come_from_a_file():
    Path("own_operators.py").write_text("def flip(key, tour, space):\n    return tour[::-1]\n")
    algorithm = find_algorithm("spga", {"mutation": "own_operators.py:flip"})
    assert algorithm.mutation(None, [0, 1], None) == [1, 0]
