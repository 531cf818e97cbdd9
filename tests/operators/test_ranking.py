import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from jevo.operators import ranking


@pytest.mark.parametrize("length", [1, 37, ranking.MOST_FOR_PAIRS + 1])
@given(seed=st.integers(0, 2**32 - 1))
def test_ranking_agrees_with_numpy(length, seed):
    rng = np.random.default_rng(seed)
    values, levels = rng.choice(np.float32([-2, 0, 1, 3, np.inf]), (2, length))
    ascending = jax.jit(ranking.ascending)
    assert_array_equal(ascending(values), np.argsort(values, kind="stable"))
    assert_array_equal(ascending(levels, values), np.lexsort((values, levels)))
    first = [values.tolist().index(value) for value in values]
    assert_array_equal(jax.jit(ranking.first_of_kind)(values), first)
