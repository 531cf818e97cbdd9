import json
import os
import pty
import subprocess
import sys

import numpy as np
import pytest

import jevo
from jevo.cli import app, cache, main
from tests.support import JEVO, assert_identical, environment

SMALL = "run de sphere --dim 2 --set population_size=4 --dtype float64"


@pytest.fixture
def cli(monkeypatch, capsys, tmp_path):
    """Call the command line in this process, and return its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(app.cache, "keep_compiled_programs", lambda: None)
    monkeypatch.setattr(cache, "lowered_folder", lambda: None)
    monkeypatch.setattr("gc.freeze", lambda: None)
    monkeypatch.setattr("warnings.showwarning", None)
    monkeypatch.setattr(sys, "path", sys.path.copy())

    def call(line):
        monkeypatch.setattr(sys, "argv", ["jevo", *line.split()])
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, *capsys.readouterr()

    return call


def test_run_saves_what_the_library_gives_and_show_reads_it(cli):
    code, out, err = cli(f"{SMALL} --runs 3 --seed 5 --max-evaluations 1e2 --shift 2 --out r.npz")
    assert (code, err) == (0, "")
    expected = jevo.run(
        jevo.algorithms.DE(population_size=4),
        jevo.problems.get("sphere", dim=2, shift=2),
        runs=3,
        seed=5,
        max_evaluations=100,
        dtype="float64",
    )
    assert_identical(jevo.load("r.npz"), expected)
    assert cli("show r.npz")[1].startswith(out)
    assert json.loads(cli("show r.npz --json")[1])["best_fitness"] == expected.best_fitness.tolist()


def test_a_users_function_can_be_maximised_and_import_its_neighbour(cli, tmp_path):
    (tmp_path / "peak_place.py").write_text("PEAK = -2.0")
    (tmp_path / "model.py").write_text(
        "from peak_place import PEAK\ndef gain(x): return 3 - ((x - PEAK) ** 2).sum()"
    )
    _, out, _ = cli(
        "run de model.py:gain --bounds -5 5 --dim 2 --maximize --max-generations 50 --json"
    )
    answer = json.loads(out)
    np.testing.assert_allclose(answer["best_solution"], [[-2, -2]], atol=1e-2)
    assert answer["best_fitness"] == [pytest.approx(3)]


def test_a_users_function_needs_no_bounds(cli, tmp_path):
    (tmp_path / "far.py").write_text("def loss(x): return ((x - 90) ** 2).sum()")
    line = "run snes far.py:loss --dim 2 --centre 50 --scale 5 --max-generations 300 --json"
    answer = json.loads(cli(line)[1])
    np.testing.assert_allclose(answer["recommendation"], [[90, 90]], atol=1e-2)
    space = answer["settings"]["problem"]["space"]
    assert space == {"type": "Reals", "centre": 50, "scale": 5, "dim": 2}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run hmpac sphere", "Did you mean 'hmpca'"),
        ("run de spere", "Did you mean 'sphere'"),
        ("run de sphere --set populaton_size=5", "Did you mean 'population_size'"),
        ("run de sphere --set population_size", "name=value"),
        ("run de sphere --set population_size=2", "at least 4"),
        ("run de sphere --bounds 5 -5", "swap them"),
        ("run de sphere --out missing/r.npz", "folder does not exist"),
        ("run de sphere --out .", "it is a folder"),
        ("run de sphere --distributed", "JAX_COORDINATOR_ADDRESS"),
        ("run de absent.py:f --bounds 0 1 --dim 2", "no file"),
        ("run de faulty.py --bounds 0 1 --dim 2", "faulty.py:function"),
        ("run de faulty.py:los --bounds 0 1 --dim 2", "Did you mean 'loss'"),
        ("run de faulty.py:loss --dim 2", "--bounds"),
        ("run de faulty.py:loss --dim 2 --bounds 0 1 --scale 1", "leave out scale"),
        ("run lshade faulty.py:loss --dim 2 --scale 1", "needs a box"),
        ("run de faulty.py:loss --bounds 0 1 --dim 2", "faulty.py:2: NameError"),
    ],
)
def test_bad_input_is_one_message_before_any_work(cli, tmp_path, line, message):
    (tmp_path / "faulty.py").write_text("def loss(x):\n    return y")
    code, out, err = cli(f"{line} --max-generations 1000000000")
    assert (code, out) == (1, "")
    assert err.startswith("error: ")
    assert message in err


def test_other_refusals(cli):
    assert "--max-generations" in cli("run de sphere")[2]
    assert "No such file" in cli("show absent.npz")[2]
    assert "Did you mean 'hmpca'" in cli("list hmca")[2]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("stduy", "Did you mean 'study'"),
        ("run de sphere --max-generations 1.5", "'--max-generations': '1.5' is not a whole number"),
        ("run de sphere --max-generation 5", "--max-generations"),
        ("run de", "Missing argument 'PROBLEM'"),
    ],
)
def test_a_malformed_command_exits_with_2(cli, line, message):
    code, _, err = cli(line)
    assert code == 2
    assert message in err


def test_a_shift_of_0_is_a_seed(cli):
    answer = json.loads(cli(f"{SMALL} --shift 0 --max-generations 1 --json")[1])
    assert answer["settings"]["problem"]["settings"]["shift"] == 0


def test_ctrl_c_while_compiling_exits_as_shells_expect(cli, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("jevo.engine.execution.place", interrupted)
    assert cli(f"{SMALL} --max-generations 1") == (130, "", "")


def test_a_run_imports_nothing_that_it_does_not_need(tmp_path):
    code = "import sys, jevo.cli.commands.run; print(*sys.modules)"
    loaded = subprocess.check_output(
        [sys.executable, "-c", code], env=environment(tmp_path), text=True
    )
    assert not {"jevo.study", "jevo.papers", "chex", "rich", "scipy.stats"} & set(loaded.split())


def test_list_and_version(cli):
    listed = {line.split()[0] for line in cli("list")[1].splitlines()}
    assert listed >= {*jevo.algorithms.names(), *jevo.problems.names()}
    assert "crossover_rate=0.9" in cli("list de")[1]
    assert cli("--version")[:2] == (0, f"jevo {jevo.__version__}\n")


def test_a_terminal_gets_a_bar_and_programs_are_cached(tmp_path):
    ours, theirs = pty.openpty()
    arguments = [*JEVO, *SMALL.split(), "--max-generations", "1e9"]
    variables = environment(tmp_path, TERM="xterm", COLUMNS="100")
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=theirs, env=variables) as job:
        os.close(theirs)
        drawn = b""
        while b"%" not in drawn:
            drawn += os.read(ours, 1000)
        job.kill()
    os.close(ours)
    assert b"de on sphere" in drawn
    if sys.platform == "linux":
        assert any((tmp_path / "jevo").glob("*advance_block*"))
        assert any((tmp_path / "jevo" / "lowered").iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("name", jevo.algorithms.names(objectives=1))
def test_a_repeated_call_gives_what_the_library_gives(name, tmp_path):
    arguments = [*JEVO, "run", name, "moving-peaks", "--max-evaluations", "6000", "--out", "r.npz"]
    problem = jevo.problems.get("moving-peaks")
    expected = jevo.run(jevo.algorithms.get(name), problem, max_evaluations=6000)
    for _ in range(2):
        subprocess.run(arguments, cwd=tmp_path, env=environment(tmp_path), check=True)
        assert_identical(jevo.load(tmp_path / "r.npz"), expected)


def test_the_fronts_of_several_objectives_go_to_csv(cli, tmp_path):
    (tmp_path / "model.py").write_text("def both(x):\n    return x[0], 1 - x[0] + x[1]\n")
    line = "run random model.py:both --objectives 2 --bounds 0 1 --dim 2 --runs 2"
    code, out, err = cli(f"{line} --max-evaluations 50 --out f.csv --out r.npz")
    assert (code, err) == (0, "")
    assert "points in front" in out
    assert (tmp_path / "f.csv").read_text().startswith("run,f1,f2,x1,x2\n")
    table, result = np.loadtxt("f.csv", delimiter=",", skiprows=1), jevo.load("r.npz")
    for run in range(2):
        solutions, values = result.front(run)
        np.testing.assert_array_equal(table[table[:, 0] == run, 1:], np.hstack([values, solutions]))
    assert json.loads(cli("show r.npz --json")[1])["fronts"][1]["values"] == values.tolist()


def test_a_change_to_the_users_file_is_never_hidden_by_the_cache(tmp_path):
    for offset in (1, 20):
        (tmp_path / "model.py").write_text(f"def loss(x):\n    return 0 * x[0] + {offset}\n")
        line = "run de model.py:loss --bounds 0 1 --dim 1 --max-generations 1 --json"
        printed = subprocess.check_output(
            [*JEVO, *line.split()], cwd=tmp_path, env=environment(tmp_path)
        )
        assert json.loads(printed)["best_fitness"] == [offset]
