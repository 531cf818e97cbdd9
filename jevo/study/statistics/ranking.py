"""Ranking algorithms over many problems, and which of their ranks can be told apart.

J. Demšar, "Statistical Comparisons of Classifiers over Multiple Data Sets", JMLR 7, 2006.
"""

import math
from collections.abc import Sequence

import numpy as np

from jevo.core import checks
from jevo.core.types import Floats
from jevo.results.result import Result
from jevo.study.results import StudyResults, shared_problems
from jevo.study.statistics import measures
from jevo.study.statistics.descriptive import quantiles
from jevo.study.statistics.significance import Ranking


def critical_difference(algorithms: int, problems: int, level: float = 0.05) -> float:
    """Return the gap at which two mean ranks differ by Nemenyi's test of all pairs."""
    from scipy import stats

    count = checks.integer("algorithms", algorithms, 2)
    spread = math.sqrt(count * (count + 1) / (12 * checks.integer("problems", problems)))
    level = checks.real("level", level, 1e-6, 0.5)
    return float(stats.studentized_range.ppf(1 - level, count, np.inf)) * spread


def median_scores(results: Sequence[Result], measure: str | None) -> Floats:
    """Return the score of each result's median run on one problem. Lower is better."""
    return np.array([quantiles(each, 0.5) for each in measures.scores(results, measure)])


def shared_median_scores(study: StudyResults, measure: str | None) -> Floats:
    """Return `median_scores`, `(problems, algorithms)`, on the problems that all ran."""
    rows = [median_scores(list(study.on(p).values()), measure) for p in shared_problems(study)]
    return np.reshape(rows, (len(rows), len(study.algorithms)))


def indistinct_groups(ranking: Ranking, difference: float, level: float) -> list[list[int]]:
    """Return each largest group of algorithms in which no two differ, best first, by index.

    No pair is said to differ unless Friedman's test finds a difference among all.
    """
    ranks = ranking.mean_ranks
    order = sorted(range(len(ranks)), key=ranks.__getitem__)
    if ranking.p_value >= level:
        return [order]
    groups: list[list[int]] = []
    for place, first in enumerate(order):
        group = [other for other in order[place:] if ranks[other] - ranks[first] < difference]
        if not groups or group[-1] != groups[-1][-1]:
            groups.append(group)
    return groups
