import json
import re

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import jevo
from jevo.cli.app import app
from jevo.cli.inputs.study_file import read_study
from jevo.engine.checkpoints.samples import fresh_sample
from jevo.study.plots import canvas

FILE = """\
title = "Größe <b>"

[run]
runs = 3
max_evaluations = 2e2
target_error = 1e-3

[[algorithms]]
name = "de"
population_size = 8
sweep.scale_factor = [0.4, 0.8]

[[algorithms]]
name = "de"
label = "=1+1"
population_size = 8

[[problems]]
name = "sphere"
label = "../../a_b & 50%"
dim = 3
run.target = 5
"""


def jevo_command(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def read(folder, data):
    (folder / "study.toml").write_bytes(data if isinstance(data, bytes) else data.encode())
    return read_study(folder / "study.toml")


def described(plan):
    return plan.title, plan.points, [(cell.labels, cell.job().describe(0)) for cell in plan.cells]


def test_a_study_runs_once_and_stays_in_its_folder(tmp_path, monkeypatch):
    file, out = tmp_path / "study.toml", tmp_path / "deep" / "out"
    file.write_text(FILE, encoding="utf-8")
    first = jevo_command("study", file, "--out", out, "--ioh")
    assert first.stderr.count("ran in") == 3
    assert {path for path in tmp_path.rglob("*") if out not in path.parents} == {
        *(file, out, out.parent)
    }
    assert [len(list(out.glob(f"figures/*.{kind}"))) for kind in ("png", "pdf", "svg")] == [4] * 3
    assert "mean rank" in first.stdout
    assert "no clear winner" in first.stdout or "no winner" in first.stdout
    assert (out / "tables" / "comparison.tex").is_file()
    (mine := out / "figures" / "mine.png").touch()
    assert "'=1+1" in (out / "study-runs.csv").read_text()
    de, sphere = jevo.algorithms.DE(population_size=8), jevo.problems.get("sphere", dim=3)
    np.testing.assert_array_equal(
        jevo.load(out / "study.npz")["=1+1", "../../a_b & 50%"].best_fitness,
        jevo.run(de, sphere, runs=3, max_evaluations=200, target=5).best_fitness,
    )

    monkeypatch.setattr(canvas, "can_plot", lambda: False)
    file.write_text(FILE.replace("0.8", "0.7").replace("=1+1", "renamed"), encoding="utf-8")
    second = jevo_command("study", file, "--out", out)
    assert re.findall("kept|ran", second.stderr) == ["kept", "ran", "ran"]
    assert list(out.glob("figures/*")) == [mine]
    assert not (out / "ioh").exists()
    assert "renamed" in jevo_command("show", out).stdout
    assert len(json.loads(jevo_command("show", out / "study.npz", "--json").stdout)["runs"]) == 9


@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    respell=st.sampled_from([str, str.upper, str.title, lambda word: word.replace("_", "-")]),
)
def test_the_way_a_file_was_saved_changes_nothing(tmp_path_factory, encoding, newline, respell):
    folder = tmp_path_factory.mktemp("saved")
    names = r'^[\[\w.\]]+|"de"|"sphere"'
    text = re.sub(names, lambda word: respell(word[0]), FILE, flags=re.MULTILINE)
    data = text.replace("\n", newline).encode(encoding)
    assert described(read(folder, data)) == described(read(folder, FILE))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("title", "titel", "'titel'. Did you mean 'title'"),
        ("[[problems]]", "[[problem]]", "Did you mean 'problems'"),
        ("[[problems]]", "[problems]", r"starts with \[\[problems\]\]"),
        ("runs", "rums", "'rums'. Did you mean 'runs'"),
        ("[run]", "", r"'runs' is a run setting; move it under \[run\]"),
        ("run.target", "target", r"write run.target = "),
        ("population_size", "populaton_size", "Did you mean 'population_size'"),
        ("sweep.scale_factor", "sweep.scale", "Did you mean 'scale_factor'"),
        ("sweep.", "swep.", "'swep'. Did you mean 'sweep'"),
        ("label", "lable", "'lable'. Did you mean 'label'"),
        ('name = "sphere"', 'nmae = "sphere"', "'nmae'. Did you mean 'name'"),
        ('"sphere"', '"sphear"', "Did you mean 'sphere'"),
        ("runs = 3", "runs = 3\nRUNS = 4", "twice"),
        ("dim = 3", "dim = 3\nDim = 4", "twice"),
        ('"=1+1"', '"de scale_factor=0.4"', "two algorithms have the label"),
        ("title", "baseline", "unknown baseline"),
        ("dim = 3", "dim =\xa03", r"not valid TOML.*line 21.*dim =\\xa03"),
    ],
)
def test_a_mistake_is_named(tmp_path, old, new, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, FILE.replace(old, new))


def test_a_legacy_code_page_is_not_guessed(tmp_path):
    with pytest.raises(ValueError, match=r"line 1 .* save the file as UTF-8"):
        read(tmp_path, FILE.encode("cp1252"))


def test_check_lists_the_cells_even_on_an_ascii_terminal(tmp_path):
    read(tmp_path, FILE)
    listed = CliRunner(charset="ascii").invoke(
        app, ["study", str(tmp_path / "study.toml"), "--check"]
    )
    assert listed.stdout.startswith(r"Gr\xf6\xdfe")
    assert listed.stdout.count("../../a_b & 50%") == 3


def test_an_instance_picks_one_problem_of_gmpb(tmp_path):
    entries = '[[problems]]\nname = "gmpb"\ninstances = [3]\n[[problems]]\nname = "GMPB"\n'
    text = (
        FILE.partition("[[problems]]")[0].replace("target_error = 1e-3", "")
        + entries
        + "instance = 8\ntau_range = [0, 0]\n"
    )
    problems = {cell.labels[1]: cell.problem for cell in read(tmp_path, text).cells}
    assert {label: each.period for label, each in problems.items()} == {"F3": 5000, "gmpb": 500}


def test_suites_give_each_problem_its_own_target(tmp_path):
    suite = '[[problems]]\nname = "bbob"\ndim = 2\nfunctions = [1, 8]\n'
    cells = read(tmp_path, FILE + suite).cells[3::3]
    assert [cell.problem_label for cell in cells] == ["f1-i1", "f8-i1"]
    assert [cell.job().target for cell in cells] == pytest.approx([79.481, 149.151], abs=1e-9)


def test_an_edited_objective_is_another_cell(tmp_path):
    values = []
    for number, power in enumerate([2, 2, 4]):
        (folder := tmp_path / str(number)).mkdir()
        (folder / "model.py").write_text(f"def loss(x):\n    return (x**{power}).sum()\n")
        text = FILE.replace('"sphere"', '"model.py:loss"\nbounds = [-1, 1]')
        (sample,) = fresh_sample(read(folder, text).cells[0].job(), ["objective"])
        values.append(sample.values["objective"].tolist())
    assert values[0] == values[1] != values[2]


def test_a_bad_cell_stops_the_study_before_anything_is_written(tmp_path):
    read(tmp_path, FILE + '[[problems]]\nname = "ackley"\nrun.runs = 0\n')
    with pytest.raises(ValueError, match="runs=0"):
        jevo_command("study", tmp_path / "study.toml", "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()
