import numpy as np
import pytest

from jevo.study.statistics import Ranking, critical_difference
from jevo.study.statistics.ranking import indistinct_groups


@pytest.mark.parametrize(
    ("algorithms", "level", "published"),
    [(2, 0.05, 1.960), (4, 0.05, 2.569), (5, 0.05, 2.728), (10, 0.05, 3.164), (4, 0.1, 2.291)],
)
def test_the_critical_difference_follows_demsars_table(algorithms, level, published):
    spread = (algorithms * (algorithms + 1) / (6 * 14)) ** 0.5
    found = critical_difference(algorithms, 14, level)
    assert found / spread == pytest.approx(published, abs=1e-3)


def test_equal_algorithms_are_told_apart_as_often_as_the_level_says():
    ranks = np.random.default_rng(0).permuted(np.tile(np.arange(6.0), (10_000, 40, 1)), axis=2)
    share = np.mean(np.ptp(ranks.mean(axis=1), axis=1) >= critical_difference(6, 40))
    assert share == pytest.approx(0.05, abs=0.01)


def test_groups_are_the_largest_and_wait_for_friedman():
    ranks = (4.9, 1.0, 2.5, 3.0, 3.6)
    assert indistinct_groups(Ranking(ranks, 20, 0.01), 1.4, 0.05) == [[1], [2, 3, 4], [4, 0]]
    assert indistinct_groups(Ranking(ranks, 5, 0.06), 1.4, 0.05) == [[1, 2, 3, 4, 0]]


@pytest.mark.parametrize(
    ("arguments", "named"), [((1, 5), "algorithms"), ((3, 0), "problems"), ((3, 5, 0), "level")]
)
def test_impossible_arguments_are_named(arguments, named):
    with pytest.raises(ValueError, match=named):
        critical_difference(*arguments)
