import collections
import types

import numpy as np
import pytest
from scipy import stats

import jevo
from jevo.papers import alpinist
from jevo.papers.alpinist import ALGORITHMS, PAPER, PUBLISHED
from jevo.papers.lab import Lab


class AskedError(Exception):
    pass


class Inspector(Lab):
    def study(self, name, cells):
        raise AskedError(list(cells))


def cells_of(lab):
    with pytest.raises(AskedError) as asked:
        lab.reproduce()
    return asked.value.args[0]


def test_the_full_experiment_has_the_papers_settings(tmp_path):
    lab = Inspector(PAPER, tmp_path)
    cells = cells_of(lab)
    asked = {(c.algorithm.name, c.problem.settings["peaks"], c.problem.period) for c in cells}
    assert asked == {(name, *setting) for name in ALGORITHMS for setting in PUBLISHED}
    assert {(c.settings["runs"], c.settings["max_evaluations"]) for c in cells} == {(100, 500_000)}
    assert not any(cell.algorithm.informed for cell in cells)
    assert lab.cuts == []


def test_a_part_of_the_table_can_be_chosen(tmp_path):
    lab = Inspector(PAPER, tmp_path, settings={"peaks": 50, "periods": "5000,1000"})
    assert [cell.problem.period for cell in cells_of(lab)[::3]] == [1000, 5000]
    with pytest.raises(ValueError, match="10, 50, 100"):
        Inspector(PAPER, tmp_path, settings={"peaks": 7}).reproduce()


def test_the_table_has_students_intervals_beside_the_published_ones():
    errors = {"alpinist": [1.0, 2.0, 3.0], "amqso": [5.0], "cellular-de": [4.0, 4.0]}
    study = {
        (name, "50 peaks, period 2500"): types.SimpleNamespace(offline_error=np.array(values))
        for name, values in errors.items()
    }
    # With two degrees of freedom t is 4.303, and the standard error is 1 / sqrt(3).
    assert alpinist._table_1(study, [(50, 2500)]).rows == [
        [
            50,
            2500,
            "2.00 ± 2.48",
            "2.44 ± 0.03",
            "5.00",
            "3.24 ± 0.07",
            "4.00 ± 0.00",
            "4.14 ± 0.05",
            False,
        ]
    ]


def test_the_offline_error_is_drawn_on_a_log_axis(tmp_path, monkeypatch):
    """The runs and their curves are stood in for."""
    figure = pytest.importorskip("matplotlib.figure")
    errors = np.array([[9.0, 3.0], [8.0, 2.0]])
    result = types.SimpleNamespace(
        offline_error=errors[:, -1], best_error_before_change=errors[:, -1]
    )
    drawings = {}
    monkeypatch.setattr(Lab, "compare", lambda *_, **__: collections.defaultdict(lambda: result))
    monkeypatch.setattr(Lab, "figure", lambda _, name, __, draw: drawings.setdefault(name, draw))
    monkeypatch.setattr(alpinist.plots, "convergence", lambda *_, ax: ax.plot(errors.T)[0].axes)
    Lab(PAPER, tmp_path).reproduce()
    drawings["offline-error"](ax := figure.Figure().subplots())
    assert ax.get_yscale() == "log"


def assert_meets_table_1(study):
    for setting, ((published, _), *_) in PUBLISHED.items():
        first, second, third = (
            study[n, alpinist._label(setting)].offline_error for n in ALGORITHMS
        )
        assert first.mean() <= published + 2 * first.std(ddof=1) / len(first) ** 0.5, setting
        assert first.mean() < second.mean() < third.mean(), setting
    assert study["alpinist", "50 peaks, period 2500"].offline_error.mean() <= 1.6
    assert all((result.evaluations == 500_000).all() for result in study.values())


@pytest.mark.slow
def test_alpinist_meets_table_1_and_the_ranking_holds(tmp_path):
    Lab(PAPER, tmp_path, runs=20).reproduce()
    assert_meets_table_1(jevo.load(tmp_path / "alpinist.npz"))


@pytest.mark.broad
def test_one_row_of_table_1_as_published():
    """Its page has Alpinist below the published error, and the others within a fifth of it."""
    problem, means = jevo.problems.get("moving-peaks", peaks=50, period=2500), []
    for name, (published, _) in zip(ALGORITHMS, PUBLISHED[50, 2500], strict=True):
        result = jevo.run(jevo.algorithms.get(name), problem, runs=8, max_evaluations=500_000)
        errors = result.offline_error
        means.append(errors.mean())
        if name == "alpinist":
            assert errors.mean() < published
        else:
            assert abs(errors.mean() - published) < published / 5 + 3 * stats.sem(errors), name
    assert means == sorted(means)
