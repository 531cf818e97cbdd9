import csv
import html.parser
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jevo
from jevo.study import Table
from jevo.study.escaping import file_name

LOW, HIGH = np.arange(8.0), np.arange(8.0) + 10
AWKWARD = Table("<i>", ["=A1", "x"], [["<b>", 1.23456789], ["=1+1", None], ["a_b & 50%|", -2]])


def pair(first, second):
    return jevo.Study({("a", "p"): first, ("b", "p"): second})


def texts_and_tags(page):
    texts, tags = [], set()
    parser = html.parser.HTMLParser()
    parser.handle_data, parser.handle_starttag = texts.append, lambda tag, _: tags.add(tag)
    parser.feed(page)
    return texts, tags


def test_labels_stay_text_in_every_form():
    assert list(csv.reader(io.StringIO(AWKWARD.csv()))) == [
        ["'=A1", "x"],
        ["<b>", "1.23456789"],
        ["'=1+1", ""],
        ["a_b & 50%|", "-2"],
    ]
    assert r"a\_b \& 50\%\textbar{} " in AWKWARD.latex()
    assert r"\textless{}b\textgreater{}" in AWKWARD.latex()
    assert r"| \<b\> " in AWKWARD.markdown()
    assert r"| a\_b \& 50%\| |" in AWKWARD.markdown()
    texts, tags = texts_and_tags(AWKWARD.html())
    assert {"<i>", "<b>", "a_b & 50%|"} <= set(texts)
    assert not tags & {"b", "i"}


@given(st.text(st.sampled_from("a =+\\|<>&\n\r\x1b\"',./$%{}[]")))
def test_no_label_changes_the_shape_of_a_table(label):
    table, plain = (Table("t", ["h", "n"], [[text, 1]]) for text in (label, "x"))
    for form in (str, Table.markdown, Table.latex, Table.csv):
        assert len(form(table).splitlines()) == len(form(plain).splitlines())
    assert texts_and_tags(table.html())[1] == texts_and_tags(plain.html())[1]
    assert "\x1b" not in str(table)
    assert file_name(label).replace("-", "").isalnum()


def test_a_table_saves_by_its_ending(tmp_path):
    AWKWARD.save(tmp_path / "t.TEX")
    assert (tmp_path / "t.TEX").read_text() == AWKWARD.latex()
    with pytest.raises(ValueError, match=r"\.csv"):
        AWKWARD.save(tmp_path / "t.xlsx")


@pytest.mark.parametrize("test", ["mann-whitney", "welch"])
@pytest.mark.parametrize(("maximize", "better"), [(False, "a"), (True, "b")])
def test_the_better_follows_the_direction(made, test, maximize, better):
    study = pair(made(LOW, maximize=maximize), made(HIGH, maximize=maximize))
    (row,) = study.tests(test=test).records()
    assert (row["better"], row["A"]) == (better, float(better == "a"))
    assert study.ranks().rows[0] == [better, 1, 1]
    assert study.summary().records()[0]["best"] == (7 if maximize else 0)


def test_infeasible_runs_come_last_and_by_violation(made):
    study = pair(made(LOW, violation=HIGH), made(HIGH, violation=LOW + 1))
    assert study.tests().records()[0]["better"] == "b"
    assert study.summary().records()[0]["median"] == np.inf
    study = pair(made(LOW, violation=LOW + 1), made(HIGH, violation=0 * LOW))
    assert study.tests().records()[0]["better"] == "b"


def test_dynamic_problems_are_judged_by_offline_error(made):
    study = pair(*(made(x, offline_error=x, maximize=True) for x in (LOW, HIGH)))
    assert study.tests().records()[0]["better"] == "a"
    assert "offline error" in study.summary().title


def test_the_summary_shows_errors_where_it_can_and_says_so(made):
    cells = {("a", "known"): made([1000.25], optimum=1000), ("a", "open"): made([1000.25])}
    table = jevo.Study(cells).summary()
    shown = [(row["measure"], row["median"]) for row in table.records()]
    assert shown == [("error", 0.25), ("best_fitness", 1000.25)]
    assert "1000.25" in str(table)


def test_one_failure_in_many_does_not_round_to_full_success(made):
    study = jevo.Study({("a", "p"): made([0] * 256, hits=[5] * 255 + [-1], target=0)})
    assert "99.6%" in str(study)


def test_runs_that_met_the_target_race(made):
    slow, fast = made(LOW, hits=range(81, 89), target=20), made(HIGH, hits=range(1, 9), target=20)
    assert pair(slow, fast).tests().records()[0]["better"] == "b"
    assert pair(slow, fast).tests(measure="best_fitness").records()[0]["better"] == "a"
    assert [row[-1] for row in pair(slow, fast).targets().rows] == [100, 0]


def test_holm_covers_all_rows_and_decides(made):
    cells = {(a, p): made(x[:4]) for p in "pq" for a, x in (("a", LOW), ("b", HIGH))}
    rows = jevo.Study(cells).tests("B").records()
    assert [(row["first"], row["better"]) for row in rows] == [("b", None)] * 2
    assert (rows[0]["p"], rows[0]["Holm p"]) == pytest.approx((2 / 70, 4 / 70))


def test_ranks_average_over_the_problems_that_all_ran(made):
    medians = {"p": (1, 2, 3), "q": (0, 4, 4), "r": (0,)}
    cells = {(a, p): made([m]) for p in medians for a, m in zip("abc", medians[p], strict=False)}
    assert jevo.Study(cells).ranks().rows == [["a", 1, 2], ["b", 2.25, 0], ["c", 2.75, 0]]


@pytest.mark.parametrize(
    ("first", "second", "unequal"),
    [
        ({}, {"evaluations": 101}, False),
        ({}, {"evaluations": 200}, True),
        ({}, {"hits": [20, 30]}, False),
        ({}, {"hits": [200, 300]}, True),
        ({"hits": [10, 20]}, {"hits": [200, 300]}, False),
    ],
)
def test_unequal_budgets_are_noted(made, first, second, unequal):
    study = pair(made([1, 2], target=0, **first), made([1, 2], target=0, **second))
    for table in (study.summary(), study.tests(), study.ranks()):
        assert any("unequal" in note for note in table.notes) == unequal


def test_one_run_with_nothing_found_prints_no_nan(made):
    study = pair(made([np.inf], target=0), made([np.inf], target=0))
    for table in (study.summary(), study.targets(), study.tests(test="welch"), study.ranks()):
        assert "nan" not in str(table).lower()
        assert table.notes


def test_records_go_straight_into_pandas(made):
    first = made([1, 2, 3], hits=[5, -1, -1], target=1, metrics={"run": np.array([7, 8, 9])})
    study = jevo.Study(pair(first, made([4, 5])), {"a": {"rate": 0.5}})
    frame = pd.DataFrame(study.records())
    assert frame.groupby("algorithm").best_fitness.mean().to_dict() == {"a": 2, "b": 4.5}
    assert frame.run.tolist() == [0, 1, 2, 0, 1]
    assert (frame.evaluations_to_target.mean(), frame.rate.sum(), frame.run_.sum()) == (5, 1.5, 24)
