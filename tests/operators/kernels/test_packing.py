import jax
import jax.numpy as jnp
import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import jevo
from jevo.core import Evaluator
from jevo.operators.kernels.packing import evaluate_packed

PROBLEM = jevo.Problem(jnp.sum, jevo.Box(0, 1, dim=3))
POINTS = np.random.default_rng(0).random((7, 10, 3), np.float32)
UNEVEN = np.arange(10)[None] < np.array([0, 10, 1, 3, 4, 0, 7])[:, None]
packed = jax.jit(evaluate_packed, static_argnums=3)


def evaluator(**limits):
    return Evaluator.create(PROBLEM, jax.random.key(0), **limits)


def costs(active):
    return np.where(active, POINTS.sum(axis=-1), np.inf)


@given(arrays(bool, (7, 10), fill=st.nothing()), st.integers(1, 80))
@example(np.ones((7, 10), bool), 80)
@example(np.zeros((7, 10), bool), 80)
def test_active_points_are_evaluated_in_order_within_the_budget(active, budget):
    cost, after = packed(evaluator(max_evaluations=budget), POINTS, active, 8)
    allowed = active & (np.cumsum(active).reshape(active.shape) <= budget)
    np.testing.assert_allclose(cost, costs(allowed), 1e-6)
    assert after.evaluations == allowed.sum()


def test_lanes_that_finish_early_evaluate_nothing_more():
    cost, after = jax.jit(jax.vmap(lambda x, a: packed(evaluator(), x, a, 3)))(POINTS, UNEVEN)
    np.testing.assert_allclose(cost, costs(UNEVEN), 1e-6)
    np.testing.assert_array_equal(after.evaluations, UNEVEN.sum(axis=1))


def test_lanes_can_share_an_evaluator():
    shared = evaluator().shared_across("lanes")
    lanes = jax.vmap(lambda x, a: packed(shared, x, a, 3), out_axes=(0, None), axis_name="lanes")
    cost, after = jax.jit(lanes)(POINTS, UNEVEN)
    np.testing.assert_allclose(cost, costs(UNEVEN), 1e-6)
    assert after.evaluations == UNEVEN.sum()


def test_a_host_function_gets_all_active_points_at_once():
    sizes = []
    objective = jevo.host(lambda x: sizes.append(len(x)) or x.sum(axis=1), vectorized=True)
    outside = Evaluator.create(PROBLEM.replace(objective=objective), jax.random.key(0))
    np.testing.assert_allclose(packed(outside, POINTS, UNEVEN, 3)[0], costs(UNEVEN), 1e-6)
    assert sizes == [UNEVEN.sum()]
