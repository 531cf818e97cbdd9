import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from jevo import Box
from jevo.operators import repair_bounds
from jevo.operators.repair import REPAIRS

KEY = jax.random.key(0)
BOX = Box([0, 10, -1, 2], [4, 20, 1, 2]).cast(np.float32)
PARENTS = jnp.array([[2.0, 12, 0, 2]])
repair = jax.jit(repair_bounds, static_argnums=1)


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("clip", [0, 20, 0.5, 2]),
        ("midpoint", [1, 16, 0.5, 2]),
        ("reflect", [1, 17, 0.5, 2]),
        ("wrap", [3, 13, 0.5, 2]),
    ],
)
def test_hand_worked_cases(method, expected):
    assert repair(KEY, method, BOX, jnp.array([[-1.0, 23, 0.5, 9]]), PARENTS).tolist() == [expected]


@given(st.sampled_from(REPAIRS), st.lists(st.floats(width=32), min_size=4, max_size=4))
def test_any_point_ends_inside_and_inside_genes_stay(method, genes):
    point = np.array([genes], np.float32)
    repaired = np.asarray(repair(KEY, method, BOX, point, PARENTS))
    inside = (point >= BOX.lower) & (point <= BOX.upper)
    assert BOX.contains(repaired).all()
    np.testing.assert_allclose(repaired[inside], point[inside], rtol=0, atol=1e-37)


def test_redraw_is_uniform():
    outside = jnp.full((5000, 4), 99.0)
    genes = np.asarray(repair(KEY, "redraw", BOX, outside, outside))[:, 1]
    assert stats.kstest(genes, stats.uniform(10, 10).cdf).pvalue > 1e-4
