"""The tables that say which algorithm is better, and how sure that is."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from jevo.core import checks
from jevo.results.result import Result
from jevo.study import statistics
from jevo.study.results import StudyResults, find_label, shared_problems
from jevo.study.statistics import measures
from jevo.study.statistics.budgets import unequal_budgets
from jevo.study.statistics.ranking import shared_median_scores
from jevo.study.tables.summaries import in_words
from jevo.study.tables.table import Table

TESTS = ("mann-whitney", "welch")


def _measured(study: StudyResults, measure: str | None) -> str:
    return in_words(measures.resolve(result, measure) for result in study.values())


def significance_tests(
    study: StudyResults,
    baseline: str | None,
    measure: str | None = None,
    test: str = "mann-whitney",
    level: float = 0.05,
    holm: bool = True,
) -> Table:
    """See `Study.tests`."""
    by_ranks = checks.choice("test", test, TESTS) == "mann-whitney"
    level = checks.probability("level", level)
    baseline = None if baseline is None else find_label("baseline", baseline, study.algorithms)
    trials = [
        trial
        for problem in study.problems
        for trial in _trials(problem, study.on(problem), baseline, measure, by_ranks)
    ]
    corrected = statistics.holm([verdict.p_value for *_, verdict in trials])
    rows = []
    for (problem, first, second, verdict), p_value in zip(trials, corrected, strict=True):
        first_leads = verdict.effect > 0.5 if by_ranks else verdict.statistic < 0
        differ = (p_value if holm else verdict.p_value) < level
        better = (first if first_leads else second) if differ else None
        rows.append([problem, first, second, verdict.effect, verdict.p_value, p_value, better])
    notes = [
        "A: the chance that a run of the first is better than a run of the second. "
        f"The better is named where p, corrected over all rows, is below {level:g}.",
        *(_speed_note(study, measure) if by_ranks else ()),
        *_remarks(trials),
        *unequal_budgets(study),
    ]
    return Table(
        f"{'Mann-Whitney' if by_ranks else 'Welch'} tests of {_measured(study, measure)}",
        ["problem", "first", "second", "A", "p", "Holm p", "better"],
        rows,
        notes if rows else ["There are no two algorithms on one problem to test."],
        {"A": ".2f", "p": ".2g", "Holm p": ".2g"},
    )


Trial = tuple[str, str, str, statistics.Verdict]


def _trials(
    problem: str,
    results: dict[str, Result],
    baseline: str | None,
    measure: str | None,
    by_ranks: bool,
) -> Iterator[Trial]:
    pairs = list(itertools.combinations(results, 2)) if baseline is None else []
    if baseline in results:
        pairs = [(baseline, other) for other in results if other != baseline]
    for first, second in pairs:
        both = results[first], results[second]
        if by_ranks:
            verdict = statistics.mann_whitney(*measures.scores(both, measure))
        else:
            costs = (measures.direction(r, measure) * measures.values(r, measure) for r in both)
            verdict = statistics.welch(*costs)
        yield problem, first, second, verdict


def _remarks(trials: Sequence[Trial]) -> Iterator[str]:
    for note in dict.fromkeys(verdict.note for *_, verdict in trials if verdict.note):
        (problem, first, second, _), *others = (t for t in trials if t[3].note == note)
        more = f", and {len(others)} more" if others else ""
        yield f"{first} against {second} on {problem}{more}: {note}."


def _speed_note(study: StudyResults, measure: str | None) -> Iterator[str]:
    if any(measures.ranks_by_speed(list(study.on(p).values()), measure) for p in study.problems):
        yield "Runs that met the target rank first, by the evaluations that they needed."


def ranks(study: StudyResults, measure: str | None) -> Table:
    """See `Study.ranks`."""
    title, header = f"Mean ranks by {_measured(study, measure)}", ["algorithm", "mean rank", "best"]
    shared = shared_problems(study)
    if not shared:
        return Table(title, header, [], ["No problem was run by every algorithm."])
    medians = shared_median_scores(study, measure)
    ranking = statistics.friedman(medians)
    wins = np.sum(medians == medians.min(axis=1, keepdims=True), axis=0)
    rows = sorted(zip(study.algorithms, ranking.mean_ranks, wins, strict=True), key=lambda r: r[1])
    notes = [
        f"Ranked by the median run on {len(shared)} of {len(study.problems)} problems; 1 is best. "
        "Best: the problems on which it led or shared the lead.",
        f"Friedman's test: chi-squared {ranking.statistic:.3g}, p = {ranking.p_value:.2g}"
        f"{f'; {ranking.note}' if ranking.note else ''}.",
        *_speed_note(study, measure),
        *unequal_budgets(study),
    ]
    return Table(title, header, rows, notes, {"mean rank": ".2f"})
