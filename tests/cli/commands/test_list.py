import inspect

import pytest
from click.testing import CliRunner

import jevo
from jevo.algorithms import DE, PSO, Islands
from jevo.cli.app import app
from jevo.cli.inputs.study_file import read_study
from jevo.cli.inputs.subjects import find_algorithm


def printed(*arguments):
    return CliRunner().invoke(app, arguments, env={"COLUMNS": "80"}, catch_exceptions=False).stdout


def test_every_listing_fits_80_columns_with_its_words_whole():
    names = [*jevo.algorithms.names(), "islands", *jevo.problems.names()]
    texts = [printed("list"), printed("reproduce"), *(printed("list", name) for name in names)]
    assert [line for text in texts for line in text.splitlines() if len(line) > 80] == []
    for name in jevo.algorithms.names():
        doc = inspect.getdoc(type(jevo.algorithms.get(name)))
        assert " ".join(doc.split()) in " ".join(printed("list", name).split())
        assert doc.splitlines()[0] in " ".join(texts[0].split())


def test_islands_are_listed_and_can_be_named(tmp_path):
    assert "\n  islands " in printed("list", "algorithms")
    assert "algorithm='de'" in printed("list", "islands")
    assert find_algorithm("Islands", {}) == Islands(DE())
    (tmp_path / "study.toml").write_text(
        'problems = ["sphere"]\n[[algorithms]]\nname = "islands"\nAlgorithm = "pso"\n'
        "population_size = 10\ninterval = 5\nsweep.count = [2, 3]\n"
    )
    assert [cell.algorithm for cell in read_study(tmp_path / "study.toml").cells] == [
        Islands(PSO(population_size=10), count, interval=5) for count in (2, 3)
    ]


def test_islands_take_an_algorithm_from_a_file(tmp_path):
    (tmp_path / "mine.py").write_text("from jevo.algorithms import PSO as Mine\n")
    found = find_algorithm("islands", {"algorithm": "mine.py:Mine", "population_size": 9}, tmp_path)
    assert found == Islands(PSO(population_size=9))


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("ilands", {}, "Did you mean 'islands'"),
        ("islands", {"cuont": 2}, "Did you mean 'count'"),
        ("islands", {"scale_factr": 2}, "Did you mean 'scale_factor'"),
        ("islands", {"algorithm": "psoo"}, "Did you mean 'pso'"),
        ("islands", {"algorithm": 3}, "must be a name"),
    ],
)
def test_a_mistake_about_islands_is_named(name, settings, message):
    with pytest.raises((TypeError, ValueError), match=message):
        find_algorithm(name, settings)
