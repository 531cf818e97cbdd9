import base64
import re

import numpy as np
import pytest
from matplotlib.figure import Figure

import jevo
from jevo.study import plots
from jevo.study.plots import canvas

COURSE = np.array([[1000, 50, 1], [2000, 5, 3], [3000, 500, 2]])


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture
def sweep(made):
    points = {f"x={x}, y={y}": {"x": x, "y": y} for x in (1, 2, 3) for y in (10, 20)}
    cells = {(label, "p"): made([0, at["x"] + at["y"], 99]) for label, at in points.items()}
    return jevo.Study(cells, points)


def test_convergence_draws_the_median_error(made, ax):
    result = made(7 - COURSE[:, -1], course=7 - COURSE, maximize=True, optimum=7)
    assert plots.convergence(result, ax=ax) is ax
    assert ax.lines[0].get_xydata().tolist() == [[10, 2000], [55, 50], [100, 2]]
    assert {1500, 2500, 1.5, 2.5} <= set(ax.collections[0].get_paths()[0].vertices[:, 1])
    assert ax.get_yscale() == "log"


def test_runs_of_unequal_length_are_read_at_equal_evaluations(made, ax):
    plots.convergence(made([1, 3], course=COURSE[:2], hits=[50, -1], target=1), ax=ax)
    expected = [[10, 1500], [30, 1025], [50, 1000.5], [55, 3], [100, 2]]
    assert ax.lines[0].get_xydata().tolist() == expected


def test_an_exact_zero_stays_on_the_plot(made, ax):
    plots.convergence(made([0], course=[[100, 1e-9, 0]], optimum=0), ax=ax)
    low, high = ax.get_ylim()
    assert ax.get_yscale() == "symlog"
    assert low < 0 < 100 < high


def test_final_values_count_the_runs_that_they_cannot_draw(made, ax):
    plots.final_values(made([1, 2, 0], violation=[0, 0, 1]), ax=ax)
    assert ax.collections[0].get_offsets()[:, 0].tolist() == [1, 2]
    assert ax.get_yticklabels()[0].get_text() == "de (1 with no value)"


def test_share_of_targets_on_a_worked_case(made, ax):
    plots.targets_reached(made(COURSE[:, -1], course=COURSE, optimum=0), errors=[50, 2], ax=ax)
    np.testing.assert_allclose(ax.lines[0].get_xydata(), [[10, 0], [55, 2 / 6], [100, 5 / 6]])
    with pytest.raises(ValueError, match="no targets"):
        plots.targets_reached(made([1]), ax=ax)


def test_heat_map_puts_the_first_setting_across(sweep, ax):
    plots.heat_map(sweep, ax=ax)
    assert ax.images[0].get_array().tolist() == [[11, 12, 13], [21, 22, 23]]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x", "y")
    plots.heat_map(sweep, fixed={"x": 2}, ax=ax)
    assert ax.images[1].get_array().tolist() == [[12, 22]]


@pytest.mark.parametrize(("maximize", "best"), [(False, 0), (True, 1)])
def test_the_better_point_is_the_brighter(made, ax, maximize, best):
    cells = {(str(x), "p"): made([x], maximize=maximize) for x in (1, 2)}
    plots.heat_map(jevo.Study(cells, {"1": {"x": 1}, "2": {"x": 2}}), ax=ax)
    image = ax.images[0]
    assert image.to_rgba(image.get_array())[0].sum(axis=-1).argmax() == best


def test_heat_map_asks_for_a_third_setting_to_be_fixed(made, ax):
    points = {"a": {"x": 1, "y": 1, "z": 1}, "b": {"x": 1, "y": 1, "z": 2}}
    with pytest.raises(ValueError, match="fixed="):
        plots.heat_map(jevo.Study({(label, "p"): made([1]) for label in points}, points), ax=ax)


def test_the_report_stands_alone_and_keeps_labels_as_text(made, tmp_path):
    labels = ["<script>", "_under", r"$\bad{$"]
    results = [made([1, 2], optimum=0), made([np.inf], optimum=0), made([0, 0, 0], optimum=0)]
    study = jevo.Study({(a, "</title>"): r for a, r in zip(labels, results, strict=True)})
    study.report(tmp_path / "report.html", title="<img src=x>")
    page = (tmp_path / "report.html").read_text()
    assert "<script" not in page
    assert page.count("</title>") == 1
    sources = re.findall(r'<img [^>]*src="data:image/svg\+xml;base64,([^"]*)"', page)
    assert len(sources) == page.count("<img") == 3
    for source in sources:
        drawing = base64.b64decode(source).decode()
        assert all(text in drawing for text in (">&lt;script&gt;", ">_under", r">$\bad{$"))


def test_the_report_of_a_sweep_has_its_heat_map(sweep, tmp_path):
    sweep.report(tmp_path / "report.html")
    assert "The sweep on p." in (tmp_path / "report.html").read_text()


def test_without_matplotlib_the_report_says_what_to_install(sweep, tmp_path, monkeypatch):
    monkeypatch.setattr(canvas, "can_plot", lambda: False)
    sweep.report(tmp_path / "report.html")
    assert "pip install matplotlib" in (tmp_path / "report.html").read_text()
    with pytest.raises(ImportError, match="pip install matplotlib"):
        plots.heat_map(sweep)
