import numpy as np
import pytest
from matplotlib.figure import Figure

import jevo
from jevo.study import plots


@pytest.fixture
def ax():
    return Figure().add_subplot()


def swept(results):
    points = {str(value): {"x": value} for value in results}
    return jevo.Study({(str(value), "p"): result for value, result in results.items()}, points)


def test_bars_join_the_ranks_that_cannot_be_told_apart(made, ax):
    # Ranks 1 to 4 on ten problems have a critical difference of 1.48, so only neighbours join.
    cells = {(a, str(p)): made([v]) for p in range(10) for v, a in enumerate("wxyz")}
    plots.critical_difference(jevo.Study(dict(reversed(cells.items()))), ax=ax)
    bars = [list(line.get_xdata()) for line in ax.lines if line.get_gid() == "group"]
    assert bars == [[1, 2], [2, 3], [3, 4]]
    assert {"w (1.00)", "z (4.00)", "CD = 1.48"} <= {text.get_text() for text in ax.texts}


def test_ranks_need_two_problems(made, ax):
    with pytest.raises(ValueError, match="final_values"):
        plots.critical_difference(swept({1: made([1]), 2: made([2])}), ax=ax)


def test_a_sweep_is_a_sorted_line_in_its_quartiles(made, ax):
    plots.sweep_line(swept({x: made([x, x + 2, x + 8]) for x in (80, 10, 40, 20)}), ax=ax)
    assert ax.lines[0].get_xydata().tolist() == [[10, 12], [20, 22], [40, 42], [80, 82]]
    assert {11, 15, 81, 85} <= set(ax.collections[0].get_paths()[0].vertices[:, 1])
    assert (ax.get_xlabel(), ax.get_xscale()) == ("x", "log")


def test_names_are_not_joined_and_a_failure_is_marked(made, ax):
    plots.sweep_line(swept({"ring": made([1, 2]), "mesh": made([np.inf] * 2)}), ax=ax)
    assert ax.lines[0].get_linestyle() == "None"
    assert [label.get_text() for label in ax.get_xticklabels()] == ["ring", "mesh"]
    assert ax.lines[1].get_xydata().tolist() == [[1, ax.get_ylim()[1]]]


@pytest.mark.parametrize(
    ("measure", "values"), [("success_rate", [1, 0.5]), ("expected_running_time", [20, 130])]
)
def test_figures_of_all_runs_lie_in_their_interval(made, ax, measure, values):
    hits = {1: [10, 30] * 8, 2: [30, -1] * 8}
    study = swept({x: made([0] * 16, hits=each, target=0) for x, each in hits.items()})
    plots.sweep_line(study, measure=measure, ax=ax)
    assert ax.lines[0].get_ydata().tolist() == values
    x, y = ax.collections[0].get_paths()[0].vertices.T
    assert y[x == 2].min() < values[1] < y[x == 2].max()


def test_a_second_setting_must_be_fixed(made, ax):
    points = {f"{x}{y}": {"x": x, "y": y} for x in (1, 2) for y in (3, 4)}
    study = jevo.Study({(label, "p"): made([int(label)]) for label in points}, points)
    with pytest.raises(ValueError, match="fixed="):
        plots.sweep_line(study, ax=ax)
    assert plots.sweep_line(study, fixed={"x": 2}, ax=ax).lines[0].get_ydata().tolist() == [23, 24]
