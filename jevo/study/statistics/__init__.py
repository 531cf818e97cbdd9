"""Statistics of runs.

No function here returns NaN. A figure that the data cannot give, such as the spread of one run, is
None. Samples may hold infinite values, which stand for runs that found nothing.
"""

from jevo.study.statistics.descriptive import (
    Summary,
    bootstrap_interval,
    convergence_ratios,
    evaluations_to_target,
    expected_running_time,
    generations_to_target,
    success_interval,
    success_rate,
    summarise,
)
from jevo.study.statistics.measures import values
from jevo.study.statistics.ranking import critical_difference
from jevo.study.statistics.significance import Ranking, Verdict, friedman, holm, mann_whitney, welch

__all__ = [
    "Ranking",
    "Summary",
    "Verdict",
    "bootstrap_interval",
    "convergence_ratios",
    "critical_difference",
    "evaluations_to_target",
    "expected_running_time",
    "friedman",
    "generations_to_target",
    "holm",
    "mann_whitney",
    "success_interval",
    "success_rate",
    "summarise",
    "values",
    "welch",
]
