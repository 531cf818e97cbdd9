import io
import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import jevo

LOW, HIGH = np.arange(8.0), np.arange(8.0) + 10
MINUS = "\N{MINUS SIGN}"


@pytest.fixture
def study(made):
    runs = {"p": (HIGH, LOW, HIGH + 10), "q": (LOW, LOW + 0.5, HIGH)}
    cells = {(a, p): x for p in runs for a, x in zip("abc", runs[p], strict=True)}
    return jevo.Study({labels: made(x, optimum=0) for labels, x in cells.items()})


def test_a_worked_case(study):
    table = study.comparison()
    assert table.rows == [
        ["p", "1.35e+01 ± 2.45e+00", "3.50e+00 ± 2.45e+00 +", f"2.35e+01 ± 2.45e+00 {MINUS}"],
        ["q", "3.50e+00 ± 2.45e+00", "4.00e+00 ± 2.45e+00 ≈", f"1.35e+01 ± 2.45e+00 {MINUS}"],
    ]
    assert table.bold == {(0, 2), (1, 1)}
    assert table.foot == [
        [f"+/≈/{MINUS}", "", "1/1/0", "0/0/2"],
        ["mean rank", "1.50", "1.50", "3.00"],
    ]
    assert study.comparison("C", centre="median").rows[0][1] == "1.35e+01 (3.50e+00) +"


def test_every_form_has_the_best_the_marks_and_the_foot(study):
    table, best = study.comparison(), "3.50e+00 ± 2.45e+00 +"
    forms = {
        str(table): f"{best} *",
        table.markdown(): f"**{best}**",
        table.html(): f"<strong>{best}</strong>",
        table.latex(width=500): r"\textbf{3.50e+00 $\pm$ 2.45e+00 +}",
    }
    for text, stressed in forms.items():
        assert all(part in text for part in (stressed, "1/1/0", "mean rank"))
    assert "\n\\+ is better than a" in table.markdown()
    frame = pd.read_csv(io.StringIO(table.csv()), index_col="problem")
    assert frame["b mean"].to_dict() == {
        "p": 3.5,
        "q": 4,
        "wins": 1,
        "ties": 1,
        "losses": 0,
        "mean rank": 1.5,
    }
    assert frame["b std"]["p"] == pytest.approx(6**0.5, rel=1e-15)
    assert [(r["b outcome"], r["b best"]) for r in table.records()] == [("win", 1), ("tie", 0)]


@pytest.mark.parametrize("maximize", [False, True])
def test_uncorrected_marks_and_ranks_agree_with_scipy(made, maximize):
    rng = np.random.default_rng(0)
    runs = rng.normal(size=(9, 3, 15)) + rng.normal(size=(9, 3, 1))
    places = list(itertools.product(range(9), range(3)))
    study = jevo.Study({("abc"[a], str(p)): made(runs[p, a], maximize=maximize) for p, a in places})
    table, costs = study.comparison(holm=False), -runs if maximize else runs
    for p, a in places:
        u, p_value = stats.mannwhitneyu(costs[p, a], costs[p, 0])
        outcome = "tie" if p_value >= 0.05 else "win" if u < 15**2 / 2 else "loss"
        assert table.records()[p][f"{'abc'[a]} outcome"] == (outcome if a else None)
    assert table.bold == set(enumerate(1 + costs.mean(axis=2).argmin(axis=1)))
    ranks = stats.rankdata(np.median(costs, axis=2), axis=1).mean(axis=0)
    assert table.foot[1][1:] == [f"{rank:.2f}" for rank in ranks]


def test_holm_covers_the_whole_table(made):
    study = jevo.Study({(a, p): made(x[:4]) for p in "pq" for a, x in (("a", LOW), ("b", HIGH))})
    assert [study.comparison(holm=holm).foot[0][2] for holm in (True, False)] == ["0/2/0", "0/0/2"]


def test_overshooting_the_target_wins_nothing(made):
    slow = made(LOW / 1000, hits=range(81, 89), target=0.1, optimum=0)
    fast = made(HIGH[:7] / 1000, hits=range(1, 8), target=0.1, optimum=0)
    study = jevo.Study({("slow", "p"): slow, ("fast", "p"): fast})
    assert study.comparison().rows == [["p", "1.00e-01 ± 0.00e+00", "1.00e-01 ± 0.00e+00 +"]]
    assert study.comparison().bold == {(0, 2)}
    assert study.comparison(measure="error").bold == {(0, 1)}


def test_missing_cells_single_runs_and_failures(made):
    cells = {("a", "p"): made([np.inf]), ("b", "p"): made([np.inf, 1])}
    table = jevo.Study(cells | {("b", "q"): made([2], optimum=0)}).comparison()
    assert table.rows == [["p", "best fitness", "inf", "inf ≈"], ["q", "error", None, "2.00e+00"]]
    assert not table.bold
    assert "nan" not in table.csv() + str(jevo.Study(cells).comparison(centre="median"))
    assert jevo.Study({}).comparison().rows == []


@pytest.mark.parametrize("wrong", ["baseline", "centre", "test", "measure"])
def test_a_wrong_argument_is_named(study, wrong):
    with pytest.raises(ValueError, match=wrong):
        study.comparison(**{wrong: "nonsense"})
