import pytest
from click.testing import CliRunner

import jevo
from jevo.cli.app import app
from jevo.cli.commands import reproduce
from jevo.papers.lab import Paper
from jevo.study import Table, plots


def experiment(lab):
    study = lab.compare(
        "main",
        {"de": jevo.algorithms.DE(population_size=8)},
        {"f": jevo.problems.get("sphere", dim=3)},
        runs=lab.runs(6, quick=2),
        max_generations=lab.choose("generations", 20, quick=5),
    )
    lab.table("../one", Table("One", ["runs"], [[study["de", "f"].runs]]))
    lab.figure("../two", "Two.", lambda ax: plots.convergence(study, ax=ax))


@pytest.fixture
def command(monkeypatch, tmp_path):
    toy = Paper(
        name="toy", title="Toy", citation="None.", reproduce=experiment, adjustable=("generations",)
    )
    monkeypatch.setattr(reproduce, "PAPERS", {"toy": toy})

    def invoke(*options):
        arguments = ["reproduce", "TOY", "--out", str(tmp_path / "out"), *options]
        outcome = CliRunner().invoke(app, arguments, catch_exceptions=False)
        return outcome, jevo.load(tmp_path / "out" / "main.npz")["de", "f"].settings

    return invoke


def test_the_default_is_the_papers_own_and_a_second_call_keeps_it(command, tmp_path):
    outcome, settings = command()
    assert (settings["runs"], settings["max_generations"]) == (6, 20)
    assert "differs" not in outcome.stdout
    assert "kept from before" in command()[0].stderr
    assert (tmp_path / "out" / "figures" / "two.png").is_file()


def test_every_cut_is_said_everywhere(command, tmp_path):
    outcome, settings = command("--quick", "--runs", "3", "--seed", "4")
    assert (settings["runs"], settings["max_generations"], settings["seed"]) == (3, 5, 4)
    files = [tmp_path / "out" / name for name in ("report.html", "tables/one.md")]
    for text in (outcome.stdout, *(file.read_text() for file in files)):
        assert "runs: 3 (the paper has 6)" in text
        assert "generations: 5 (the paper has 20)" in text


def test_a_setting_can_be_changed_but_not_misspelt(command):
    assert command("--set", "generations=7")[1]["max_generations"] == 7
    with pytest.raises(ValueError, match="Did you mean 'generations'"):
        command("--set", "generation=7")


def test_papers_are_listed():
    assert "hmpca" in CliRunner().invoke(app, ["reproduce"]).stdout
