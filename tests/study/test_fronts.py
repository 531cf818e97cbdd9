"""Indicators, studies and plots of fronts. Most fronts here are made by hand."""

import dataclasses
import functools

import numpy as np
import pytest
from matplotlib import pyplot
from pymoo.indicators.igd_plus import IGDPlus

import jevo
from jevo.results.fronts import Fronts, hypervolume
from jevo.study import plots, statistics
from jevo.study.statistics.attainment import attainment_surface


@functools.cache
def template():
    problem = jevo.problems.get("zdt", dim=2, front_size=4)
    return jevo.run(jevo.algorithms.get("random", population_size=4), problem, max_generations=1)


def result_of(fronts, maximize=False, optimal=None, objectives=2):
    """A result whose runs have the given fronts."""
    values = np.full((len(fronts), 4, objectives), np.nan)
    for row, front in zip(values, fronts, strict=True):
        row[: len(front)] = np.reshape(front, (-1, objectives))
    one, found = template(), ~np.isnan(values[:, 0, 0])
    arrays = {n: v.repeat(len(fronts), 0) for n, v in vars(one).items() if type(v) is np.ndarray}
    arrays |= {"feasible": found, "violation": np.where(found, 0.0, 1 + np.arange(len(fronts)))}
    optimal = None if optimal is None else np.array(optimal, float)
    return dataclasses.replace(one, **arrays, fronts=Fronts(values, values, maximize, optimal))


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_indicators_by_hand_in_the_users_signs():
    result = result_of([[[1, 2], [3, 5], [9, 9]], [], [[-np.inf, 1]]], maximize=(False, True))
    np.testing.assert_array_equal(result.hypervolume([4, 0]), [2 * 2 + 5, 0, np.inf])
    np.testing.assert_allclose(
        result.igd_plus([[0, 2], [3, 9]]), [(1 + 4) / 2, np.inf, (1 + 8) / 2]
    )
    assert result.front(-2).values.shape == (0, 2)
    for call, says in [
        (lambda: result.front(3), "run=3"),
        (lambda: result.hypervolume([1, 2, 3]), "each of the 2 objectives"),
        (lambda: result.hypervolume(np.inf), "finite"),
        (result.igd_plus, "no optimal_front"),
        (dataclasses.replace(result, fronts=None).front, "one objective"),
    ]:
        with pytest.raises(ValueError, match=says):
            call()


def test_igd_plus_is_pymoos():
    front, best = np.split(np.random.default_rng(0).random((30, 3)), [4])
    result = result_of([front], optimal=best, objectives=3)
    assert result.igd_plus()[0] == pytest.approx(IGDPlus(best)(front))


def test_the_estimate_for_many_objectives_holds_in_any_units():
    units = 10.0 ** np.arange(9)
    two_boxes = np.array([[0.0] * 8 + [0.5], [0.5] + [0.0] * 8])
    assert hypervolume(two_boxes * units, units) == pytest.approx(0.75 * units.prod(), rel=0.01)


def shifted(by):
    return [[[by + step, 10], [4 + by + step, 0]] for step in np.linspace(0, 0.1, 6)]


def test_a_study_measures_all_cells_against_one_front(tmp_path):
    cells = {("good", "p"): result_of(shifted(0)), ("poor", "p"): result_of(shifted(0.2))}
    study = jevo.Study(cells)
    # Scaled, the first good front is (0, 1) and (1, 0), and the first poor one lies 0.05 further.
    good, poor = (statistics.values(study[name, "p"]) for name in ("good", "poor"))
    assert (good[0], poor[0]) == pytest.approx((0.21, 0.21 - 0.05 * 1.1))
    assert statistics.values(study["poor", "p"], "igd_plus")[0] == pytest.approx(0.05)
    for measure in (None, "igd_plus"):
        assert study.ranks(measure).rows[0][0] == "good"
        (row,) = study.tests(measure=measure).records()
        assert row["better"] == "good"
    assert "stand in for it" in study.summary().markdown()
    assert study.records()[0]["hypervolume"] == good[0]
    study.save(tmp_path / "s.npz")
    assert jevo.load(tmp_path / "s.npz").records() == study.records()
    with pytest.raises(ValueError, match="hypervolume, igd_plus"):
        study.summary("best_fitness")
    with pytest.raises(ValueError, match="one objective"):
        study.export_ioh(tmp_path)
    with pytest.raises(ValueError, match=r"plots\.front"):
        plots.convergence(study)


def test_a_known_front_sets_the_scale_and_empty_fronts_rank_by_violation():
    result = result_of([[], [[1, 1]], []], optimal=[[0, 2], [2, 0]])
    np.testing.assert_allclose(statistics.values(result), [0, 0.36, 0])
    assert statistics.measures.scores([result])[0].argsort().tolist() == [1, 0, 2]
    assert result.best_run == 1


def test_the_median_attainment_surface_counts_runs_that_found_nothing():
    runs = [[[1, 4], [4, 1]], [[2, 2]], [[3, 3]]]
    assert attainment_surface(result_of(runs).fronts, 0.5).tolist() == [[2, 4], [3, 3], [4, 2]]
    assert attainment_surface(result_of([*runs, [], []]).fronts, 0.5).tolist() == [[3, 4], [4, 3]]
    assert attainment_surface(result_of([runs[0], [], []]).fronts, 0.5).shape == (0, 2)
    flipped = result_of([np.multiply(run, [1, -1]) for run in runs], maximize=(False, True))
    (line,) = plots.attainment(flipped).lines
    assert line.get_xydata().tolist() == [[2, -4], [3, -4], [3, -3], [4, -3], [4, -2]]


def test_fronts_are_drawn_in_the_plane_in_space_and_in_parallel():
    flat = plots.front(result_of([[[3, 3]], [[1, 1]], [[2, 2]]], optimal=[[0, 4], [4, 0]]))
    assert [line.get_xydata().tolist() for line in flat.lines] == [[[0, 4], [4, 0]], [[2, 2]]]
    solid = result_of([[[1, 2, 3]]], objectives=3)
    for plot in (plots.front, plots.attainment):
        np.testing.assert_array_equal(plot(solid).lines[0].get_data_3d(), [[1], [2], [3]])
    many = result_of([[[0, 10, 5, 1], [2, 0, 5, 3]]], objectives=4)
    assert plots.front(many).lines[0].get_ydata().tolist() == [0, 1, 0, 0]
    with pytest.raises(ValueError, match="objectives=4"):
        plots.attainment(many)


@pytest.mark.broad
def test_a_whole_study_is_kept_reported_and_notices_a_changed_objective(tmp_path):
    offset = [0]
    mine = jevo.Problem(lambda x: (x[0], offset[0] - x[0] + x[1]), jevo.Box(0, 1, 2), objectives=2)
    problems = {"mine": mine, "beam": jevo.problems.get("welded-beam")}
    problems |= {f"dtlz-{k}": jevo.problems.get("dtlz", objectives=k) for k in (3, 5)}
    settings = {"runs": 6, "max_evaluations": 3000, "checkpoint": tmp_path / "cells"}
    study = jevo.compare(["nsga2", "random"], problems, **settings)
    assert study.ranks().rows[0][0] == "nsga2"
    again = jevo.compare(["nsga2", "random"], problems, **settings)
    assert [r.seconds for r in again.values()] == [r.seconds for r in study.values()]
    study.report(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text().count("<figure") >= 4 * 2 + 2
    offset[0] = 1
    changed = jevo.compare(["random"], {"mine": mine}, **settings)["random", "mine"]
    np.testing.assert_allclose(
        changed.best_fitness - study["random", "mine"].best_fitness, [[0, 1]] * 6, atol=1e-6
    )
