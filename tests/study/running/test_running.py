import numpy as np
import pytest

import jevo
from jevo.study.running import runner
from jevo.study.running.cells import Cell
from jevo.study.running.labelling import labelled_problems
from tests.support import ROOT

DE = jevo.algorithms.DE(population_size=8)
SPHERE = jevo.problems.get("sphere", dim=3)
SHIFTED = jevo.problems.get("sphere", dim=3, shift=1)
RUN = {"runs": 5, "seed": 3, "max_evaluations": 240}
GRID = {"scale_factor": np.linspace(0.1, 0.7, 4), "crossover_rate": [0, 0.5, 1]}


@pytest.fixture
def jobs(monkeypatch):
    """The number of algorithms in each job that is executed."""
    sizes, execute = [], runner.execute

    def counted(job, *arguments):
        sizes.append(len(job.algorithms))
        return execute(job, *arguments)

    monkeypatch.setattr(runner, "execute", counted)
    return sizes


def assert_same_runs(first, second):
    np.testing.assert_array_equal(first.best_solution, second.best_solution)
    np.testing.assert_equal(vars(first.history), vars(second.history))
    assert first.settings == second.settings


def test_a_numeric_sweep_is_one_job_whose_cells_equal_plain_runs(jobs):
    study = jevo.sweep(DE, GRID, SPHERE, target=50, **RUN)
    assert jobs == [12]
    assert study.algorithms[4] == "scale_factor=0.3, crossover_rate=0.5"
    for label, point in study.points.items():
        plain = jevo.run(DE.replace(**point), SPHERE, target=50, **RUN)
        assert_same_runs(study[label, "sphere"], plain)
    assert study.at(scale_factor=0.3, crossover_rate=0.5) is study[study.algorithms[4], "sphere"]
    with pytest.raises(ValueError, match="3 points"):
        study.at(scale_factor=0.3)


def test_each_static_setting_is_compiled_once_and_unequal_budgets_warn(jobs):
    traced = []

    class Sampler(jevo.core.Algorithm):
        size: int = jevo.core.static(default=2)
        spread: float = 1.0

        def init(self, key, evaluator):
            return (), evaluator

        def step(self, key, state, evaluator):
            traced.append(self.size)
            points = self.spread * evaluator.space.sample(key, (self.size,))
            return state, evaluator(points)[1]

    grid = {"spread": [1, 0.5, 0.25], "size": [2, 5]}
    with pytest.warns(UserWarning, match="unequal numbers of evaluations.* 20 a run.* at 8"):
        study = jevo.sweep(Sampler(), grid, SPHERE, max_generations=4)
    # Once to look for its program, and once to compile it.
    assert (jobs, traced) == ([3, 3], [2, 2, 5, 5])
    assert [result.evaluations[0] for result in study.values()] == [8, 20] * 3


def test_compare_equals_plain_runs_and_survives_saving(tmp_path):
    algorithms = {"../<b>": DE, "wide": DE.replace(scale_factor=0.9)}
    problems = {"plain": SPHERE, "moved": SHIFTED, "named": SPHERE.replace(name="other")}
    jevo.compare(algorithms, problems, **RUN).save(tmp_path / "study")
    study = jevo.load(tmp_path / "study")
    assert (study.algorithms, study.problems) == (tuple(algorithms), tuple(problems))
    for (algorithm, problem), result in study.items():
        assert_same_runs(result, jevo.run(algorithms[algorithm], problems[problem], **RUN))
    with pytest.raises(KeyError, match="Did you mean 'moved'"):
        study["wide", "move"]


def test_the_first_format_still_opens():
    study = jevo.load(ROOT / "tests/formats/study-v1.npz")
    assert study.at(scale_factor=0.7).evaluations.tolist() == [24, 24]
    assert study.summary().records()[0]["algorithm"] == "scale_factor=0.5"


@pytest.mark.parametrize(("maximize", "target"), [(False, 10.5), (True, 9.5)])
def test_target_error_lies_on_the_worse_side_of_the_optimum(maximize, target):
    problem = SPHERE.replace(optimum=10.0, maximize=maximize)
    assert Cell("a", "p", DE, problem, RUN | {"target_error": 0.5}).job().target == target


def test_a_suite_is_taken_by_name():
    labels = list(labelled_problems(["BBOB", SPHERE]))
    assert (len(labels), labels[0], labels[-1]) == (25, "f1-i1", "sphere")


def test_a_stopped_study_keeps_its_cells_and_carries_on(tmp_path, jobs, monkeypatch):
    problems, execute = {"plain": SPHERE, "moved": SHIFTED}, runner.execute

    def stop_at_the_second(job, *arguments):
        if job.problem is SHIFTED:
            raise KeyboardInterrupt
        return execute(job, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(runner, "execute", stop_at_the_second)
        with pytest.raises(KeyboardInterrupt) as stop:
            jevo.compare(DE, problems, checkpoint=tmp_path, **RUN)
    assert list(stop.value.study) == [("de", "plain")]
    study = jevo.compare(DE, problems, checkpoint=tmp_path, **RUN)
    assert jobs == [1, 1]
    assert_same_runs(study["de", "plain"], jevo.run(DE, SPHERE, **RUN))
    assert [path.name for path in tmp_path.iterdir()] == ["cells"]


def test_only_new_changed_or_damaged_cells_run_again(tmp_path, jobs):
    def sweep(factors, problem=SPHERE):
        return jevo.sweep(DE, {"scale_factor": factors}, problem, checkpoint=tmp_path, **RUN)

    sweep([0.4])
    (kept,) = (tmp_path / "cells").iterdir()
    study = sweep([0.3, 0.4, 0.5])
    assert_same_runs(study.at(scale_factor=0.5), jevo.run(DE, SPHERE, **RUN))
    sweep([0.4], SPHERE.replace(data=SHIFTED.data))
    assert jobs == [1, 2, 1]
    kept.write_bytes(kept.read_bytes()[:200])
    with pytest.warns(UserWarning, match="damaged"):
        sweep([0.3, 0.4])
    assert jobs == [1, 2, 1, 1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: jevo.compare([DE, DE], SPHERE, **RUN), "two algorithms have the label 'de'"),
        (lambda: jevo.compare(DE, {}, **RUN), "problems is empty"),
        (lambda: jevo.compare(DE, {"a": SPHERE, "b": abs}, **RUN), "must be a problem object"),
        (lambda: jevo.compare(DE, SPHERE, max_evaluation=9), "Did you mean 'max_evaluations'"),
        (lambda: jevo.compare(DE, SPHERE, target=1, target_error=1, **RUN), "drop one"),
        (lambda: jevo.compare(DE, SPHERE.replace(optimum=None), target_error=1), "not known"),
        (lambda: jevo.sweep(DE, {"scale": [1]}, SPHERE, **RUN), "Did you mean 'scale_factor'"),
        (lambda: jevo.sweep(DE, {"strategy": "best/1/bin"}, SPHERE, **RUN), "must be a list"),
        (lambda: jevo.sweep(DE, {"dither": [1, 1]}, SPHERE, **RUN), "twice"),
        (lambda: jevo.sweep(DE, {"crossover_rate": [0.5, 2]}, SPHERE, **RUN), "crossover_rate=2"),
    ],
)
def test_bad_input_is_refused_before_any_run(jobs, call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
    assert jobs == []
