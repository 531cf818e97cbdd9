import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from jevo.algorithms.strategies.utilities import by_rank, centred_ranks, median


def weights(size):
    return np.linspace(1, 0, size) ** 2


@jax.jit
def all_three(cost):
    return centred_ranks(cost), by_rank(cost, weights(len(cost))), median(cost)


def check(cost):
    centred, shared, middle = all_three(cost)
    expected = (stats.rankdata(cost) - 1) / (len(cost) - 1) - 0.5
    np.testing.assert_allclose(centred, expected, atol=1e-6)
    own = weights(len(cost))[stats.rankdata(cost, "ordinal").astype(int) - 1]
    np.testing.assert_allclose(shared, [own[cost == each].mean() for each in cost], atol=1e-4)
    assert middle == np.sort(cost)[len(cost) // 2]


@given(st.lists(st.sampled_from([-3, -0.0, 0, 1, 2.5, np.inf]), min_size=6, max_size=6))
def test_equal_costs_share_their_ranks(cost):
    check(np.array(cost, np.float32))


@pytest.mark.broad
def test_a_large_population_is_ranked_alike():
    check(np.random.default_rng(0).integers(900, size=1500).astype(np.float32))
