import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from jevo.operators.kernels import ranking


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


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_floats_of_every_size_and_sign_keep_their_order(dtype):
    largest, near = np.finfo(dtype).max, 1 + np.finfo(dtype).eps
    values = np.array(
        [0.0, -0.0, 0.0, np.inf, largest, -largest, -np.inf, near, 1, -1, -near], dtype
    )
    with jax.enable_x64(dtype == "float64"):
        assert_array_equal(ranking.ascending(values), np.argsort(values, kind="stable"))


def test_numpy_doubles_are_taken_in_the_precision_that_jax_is_set_to():
    assert ranking.ascending(np.array([2.0, -1.0, 0.5])).tolist() == [1, 2, 0]


def test_the_largest_integer_is_a_key_like_any_other():
    keys = np.array([2**31 - 1, -(2**31), 2**31 - 1, 0], np.int32)
    assert ranking.ascending(keys).tolist() == [1, 3, 0, 2]


padded = jax.jit(ranking.ascending_padded, static_argnums=1)


@given(st.integers(0, 2**32 - 1), st.integers(0, 37))
def test_a_tail_of_infinities_need_not_be_ranked(seed, used):
    values = np.random.default_rng(seed).choice(np.float32([-2, 0, 1, 3, np.inf]), 37)
    values[used:] = np.inf
    assert_array_equal(padded(values, 8), np.argsort(values, kind="stable"))
