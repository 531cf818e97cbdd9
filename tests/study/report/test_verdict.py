import re

import numpy as np
import pytest

import jevo
from jevo.study.plots import canvas
from jevo.study.report import verdict as module
from jevo.study.report.verdict import verdict

RUNS = np.arange(10.0)


@pytest.fixture
def offsets(made):
    def study(rows, runs=RUNS, **more):
        cells = {
            (a, f"p{p}"): x for p, row in enumerate(rows) for a, x in zip("abc", row, strict=False)
        }
        return jevo.Study({labels: made(runs + x, **more) for labels, x in cells.items()})

    return study


def test_it_says_who_wins_where_and_how_surely(offsets):
    found = verdict(offsets([(0, 20, 40)] * 6 + [(20, 0, 40), (0, 1, 40)]))
    assert found.lead.startswith("a ranks first over 8 problems, with a mean rank of 1.12")
    assert found.lead.endswith("the lead over b could be chance.")
    assert found.points[0].startswith(
        "The lead over c is more than the critical difference of 1.17"
    )
    assert found.points[1].startswith("a beats every other on 6 of 8 problems: p0, p1,")
    assert found.points[2].startswith("b beats every other on 1 of 8 problems: p6 ")
    assert found.points[3] == "There is no clear winner on 1 of 8: p7 (a leads)."


@pytest.mark.parametrize(
    ("rows", "more", "words"),
    [
        ([(0, 20)], {}, "a beats every other"),
        ([(0, 20)], {"maximize": True}, "b beats every other"),
        ([(0, 1, 20)], {}, "not shown to beat b."),
        ([(0, 0, 20)], {}, "a and b share the best median"),
        ([(0,)], {}, "no winner to name"),
        ([(0, 1)] * 12, {}, "clear of all others"),
        ([(0, 20)] * 2, {}, "a beats every other on 2 of 2 problems"),
        ([(0, 0, 1)] * 12, {}, "a and b share the first rank over 12 problems"),
        ([(0, 20), (20, 0), (0, 20)], {}, "no overall winner"),
        ([(0, 0)] * 12, {}, "no overall winner"),
        ([(0, 1), (0, 20, 40)], {}, "no overall rank"),
    ],
)
def test_the_lead_claims_no_more_than_was_shown(offsets, rows, more, words):
    assert words in verdict(offsets(rows, **more)).lead


@pytest.mark.parametrize("most_tested", [0, 3000])
def test_the_correction_covers_pairs_that_the_leader_is_not_in(offsets, monkeypatch, most_tested):
    # Five runs apart give p = 2/252: enough for the leader's six pairs, but not for all nine.
    monkeypatch.setattr(module, "_MOST_PAIRS_TESTED", most_tested)
    found = verdict(offsets([(0, 20, 40)] * 3, RUNS[:5]))
    assert "no clear winner on 3 of 3" in found.points[-1]
    assert "With 5 runs" in found.notes[-1]


def test_the_report_opens_with_the_verdict_and_then_working_links(offsets, tmp_path, monkeypatch):
    monkeypatch.setattr(canvas, "can_plot", lambda: False)
    offsets([(0, 20, 40)] * 2).report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.index("a ranks first") < page.index("Contents") < page.index("<tfoot>")
    links = re.findall(r'href="#([^"]*)"', page)
    assert len(links) > 3
    assert [page.count(f' id="{link}"') for link in links] == [1] * len(links)
