import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from jevo.operators.kernels import pairs
from jevo.operators.kernels.axes import reduce_axes

VALUES = np.array([7, 2, 9, 4, 0], np.int32)


@jax.jit
def folds(table):
    return pairs.count(table), pairs.least(VALUES, table), pairs.match(table)


@given(arrays(bool, (3, 5), fill=st.nothing()))
def test_rows_are_counted_and_matched(table):
    count, least, match = (found.tolist() for found in folds(table))
    assert count == table.sum(axis=1).tolist()
    assert least == [min(VALUES[row], default=-1) for row in table]
    assert match == [min(np.flatnonzero(row), default=-1) for row in table]


@pytest.mark.parametrize("dim", [1, 3, 40])
def test_few_axes_and_many_reduce_alike(dim):
    first, second = np.random.default_rng(0).integers(9, size=(2, dim, 4))
    product = jax.jit(lambda a, b: reduce_axes(jnp.add, jnp.outer, a, b))(first, second)
    np.testing.assert_array_equal(product, first.T @ second)
