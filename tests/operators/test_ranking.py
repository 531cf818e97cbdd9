import jax
import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_array_equal

from jevo.operators import ranking


@pytest.mark.parametrize("length", [1, 37, ranking.MOST_FOR_PAIRS + 1])
@given(seed=SEEDS)
def test_ranking_agrees_with_numpy(length, seed):
    values = floats(np.random.default_rng(seed).choice([*range(-9, 9), INF], length))
    assert_array_equal(jax.jit(ranking.ascending)(values), np.argsort(values, kind="stable"))
    first = [values.tolist().index(value) for value in values]
    assert_array_equal(jax.jit(ranking.first_of_kind)(values), first)
