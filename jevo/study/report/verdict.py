"""What a study shows, in a few sentences: who wins, where, and how surely."""

import collections
import dataclasses
import itertools
import math
import textwrap
from collections.abc import Iterator, Sequence

import numpy as np

from jevo.study import escaping, statistics
from jevo.study.results import StudyResults
from jevo.study.statistics import measures, ranking
from jevo.study.statistics.budgets import unequal_budgets
from jevo.study.tables.summaries import in_words

_LEVEL = 0.05
_LIST_LETTERS = 120
"""Names beyond so many letters are counted, and not listed."""
_MOST_PAIRS_TESTED = 3000


@dataclasses.dataclass(frozen=True)
class Findings:
    """The main finding, those that support it, and notes on the method."""

    lead: str
    points: Sequence[str] = ()
    notes: Sequence[str] = ()

    def __str__(self) -> str:
        lines = [self.lead, *(f"- {point}" for point in self.points), *self.notes]
        return "\n".join(
            textwrap.fill(escaping.one_line(line), 100, break_on_hyphens=False) for line in lines
        )


@dataclasses.dataclass(frozen=True)
class _Contest:
    """On one problem: who has the best median run, and whom they were not shown to beat."""

    problem: str
    leaders: list[str]
    rivals: list[str]
    p_value: float
    """The largest, after correction, of the first leader's tests."""

    @property
    def is_won(self) -> bool:
        return len(self.leaders) == 1 and not self.rivals


def verdict(study: StudyResults) -> Findings:
    """Judge the algorithms as `Study.tests` and `Study.ranks` do by default."""
    contested = [problem for problem in study.problems if len(study.on(problem)) > 1]
    if not contested:
        return Findings("No problem was run by two algorithms, so there is no winner to name.")
    pairs = sum(math.comb(len(study.on(problem)), 2) for problem in contested)
    contests = _contests(study, contested, pairs)
    notes = list(_method(study, contested, pairs))
    if len(contests) == 1:
        return Findings(_on_one(contests[0]), (), notes)
    overall, where = list(_overall(study)), list(_where(contests))
    # To win everywhere says more than ranks, which on few problems can show nothing.
    wins_all = all(c.is_won and c.leaders == contests[0].leaders for c in contests)
    lead, *points = where + overall if wins_all else overall + where
    return Findings(lead, points, notes)


def _contests(study: StudyResults, problems: Sequence[str], pairs: int) -> list[_Contest]:
    """The leader is picked after the fact, so the correction covers all pairs, tested or not."""
    leaders, tests = {}, {}
    for problem in problems:
        results = study.on(problem)
        medians = ranking.median_scores(list(results.values()), None)
        leaders[problem] = list(itertools.compress(results, medians == medians.min()))
        first = leaders[problem][0]
        others = [label for label in results if label != first]
        rest = itertools.combinations(others, 2) if pairs <= _MOST_PAIRS_TESTED else ()
        for a, b in (*((first, other) for other in others), *rest):
            scores = measures.scores([results[a], results[b]])
            tests[problem, a, b] = statistics.mann_whitney(*scores)
    raw = np.array([test.p_value for test in tests.values()])
    corrected = statistics.holm(raw) if pairs <= _MOST_PAIRS_TESTED else np.minimum(raw * pairs, 1)
    against: dict[str, dict[str, float]] = {problem: {} for problem in problems}
    for ((problem, a, b), test), p_value in zip(tests.items(), corrected, strict=True):
        if a == leaders[problem][0]:
            against[problem][b] = float(p_value) if test.effect > 0.5 else 1.0
    return [
        _Contest(p, leaders[p], [b for b in own if own[b] >= _LEVEL], max(own.values()))
        for p, own in against.items()
    ]


def _listed(names: Sequence[str], joint: str = "and") -> str:
    named = max(1, sum(end <= _LIST_LETTERS for end in itertools.accumulate(map(len, names))))
    if len(names) > named + 1:
        names = [*names[:named], f"{len(names) - named:,} more"]
    # The labels of a sweep hold commas themselves.
    comma = "; " if any("," in name for name in names) else ", "
    return f"{comma.join(names[:-1])} {joint} {names[-1]}" if len(names) > 1 else names[0]


def _on_one(contest: _Contest) -> str:
    first, problem = contest.leaders[0], contest.problem
    if contest.is_won:
        return f"{first} beats every other algorithm on {problem} (p ≤ {contest.p_value:.2g})."
    if len(contest.leaders) > 1:
        return f"There is no winner on {problem}: {_listed(contest.leaders)} share the best median."
    return (
        f"There is no clear winner on {problem}: {first} has the best median run, but is not "
        f"shown to beat {_listed(contest.rivals, 'or')}."
    )


def _overall(study: StudyResults) -> Iterator[str]:
    medians = ranking.shared_median_scores(study, None)
    problems, count = medians.shape
    if problems < 2:
        yield "Fewer than two problems were run by every algorithm, so there is no overall rank."
        return
    ranked = statistics.friedman(medians)
    difference = ranking.critical_difference(count, problems, _LEVEL)
    close = [study.algorithms[i] for i in ranking.indistinct_groups(ranked, difference, _LEVEL)[0]]
    best = min(ranked.mean_ranks)
    firsts = [a for a, r in zip(study.algorithms, ranked.mean_ranks, strict=True) if r == best]
    rivals = [label for label in close if label not in firsts]
    verb = "ranks first" if len(firsts) == 1 else "share the first rank"
    lead = f"{_listed(firsts)} {verb} over {problems} problems, with a mean rank of {best:.2f}"
    friedman = f"Friedman's p = {ranked.p_value:.2g}{ranked.note and f'; {ranked.note}'}"
    if ranked.p_value >= _LEVEL:
        yield f"The ranks over {problems} problems show no overall winner."
        yield f"{lead}, which could be chance ({friedman})."
        return
    lead += (
        f", but the lead over {_listed(rivals)} could be chance"
        if rivals
        else ", clear of all others"
    )
    yield f"{lead}."
    if behind := [label for label in study.algorithms if label not in close]:
        yield (
            f"The lead over {_listed(behind)} is more than the critical difference of "
            f"{difference:.2f} ranks ({friedman})."
        )
    else:
        yield f"The ranks differ ({friedman}), but no two by the critical {difference:.2f}."


def _where(contests: Sequence[_Contest]) -> Iterator[str]:
    wins = collections.defaultdict(list)
    for contest in contests:
        if contest.is_won:
            wins[contest.leaders[0]].append(contest)
    for label, won in sorted(wins.items(), key=lambda item: -len(item[1])):
        yield (
            f"{label} beats every other on {len(won)} of {len(contests)} problems: "
            f"{_listed([c.problem for c in won])} (p ≤ {max(c.p_value for c in won):.2g})."
        )
    if open_ones := [contest for contest in contests if not contest.is_won]:
        named = [
            f"{c.problem} ({f'{c.leaders[0]} leads' if len(c.leaders) == 1 else 'a tie'})"
            for c in open_ones
        ]
        yield f"There is no clear winner on {len(named)} of {len(contests)}: {_listed(named)}."


def _method(study: StudyResults, problems: Sequence[str], pairs: int) -> Iterator[str]:
    results = [list(study.on(problem).values()) for problem in problems]
    measured = in_words(measures.to_show(each, None) for each in results)
    raced = any(measures.ranks_by_speed(each, None) for each in results)
    correction = "Holm" if pairs <= _MOST_PAIRS_TESTED else "Bonferroni"
    yield (
        f"Runs are judged by {measured}{', or by their speed if they met the target' * raced}. "
        f"Wins on a problem are Mann-Whitney tests at the level {_LEVEL:g}"
        + (f", with {correction}'s correction for all {pairs:,} pairs." if pairs > 1 else ".")
    )
    fewest = min(result.runs for each in results for result in each)
    apart = statistics.mann_whitney(np.arange(fewest), np.arange(fewest) + fewest)
    if apart.p_value * pairs >= _LEVEL:
        yield f"With {fewest} run{'s' * (fewest > 1)} in a cell, even a wide lead may not be shown."
    yield from unequal_budgets(study)
