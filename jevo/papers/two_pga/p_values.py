"""Checking the published p-values against the means and deviations that stand beside them."""

from typing import NamedTuple

from jevo.papers.two_pga import published
from jevo.papers.two_pga.cases import CASES

_RUNS = 50
_TOLERATED_FACTOR = 2
"""Leaves room for the rounding of the printed figures, some of which have a single digit."""


class PValue(NamedTuple):
    """The p of one row of Tables 5 to 24."""

    printed: float
    recomputed: float
    """By Welch's test, from the row's printed mean and deviation and those of Table 4."""

    @property
    def follows(self) -> bool:
        """Whether the two agree."""
        return 1 / _TOLERATED_FACTOR < self.printed / self.recomputed < _TOLERATED_FACTOR


def of_table(number: int) -> list[PValue]:
    """Return the p of each setting of 2PGA in a table."""
    from scipy import stats

    reference = published.SPGA[CASES[(number - min(published.TWO_LEVELS)) % len(CASES)].name]

    def welch(mean: float, std: float) -> float:
        test = stats.ttest_ind_from_stats(mean, std, _RUNS, *reference, _RUNS, equal_var=False)
        return float(test.pvalue)

    return [PValue(p, welch(mean, std)) for mean, std, _, p in published.TWO_LEVELS[number]]


def summary() -> str:
    """Say how many of the published p-values do not follow, and where they are."""
    found = [(number, p) for number in published.TWO_LEVELS for p in of_table(number)]
    faulty = [number for number, p in found if not p.follows]
    return (
        f"{len(faulty)} of the {len(found)} published p-values differ by more than a factor of "
        f"{_TOLERATED_FACTOR} from Welch's test on the published means and deviations. They are in "
        f"Tables {', '.join(map(str, dict.fromkeys(faulty)))}, and a note under each names them."
    )
