import jax
import jax.numpy as jnp
import numpy as np

from jevo.operators.kernels.loops import rewrite_leading, through_last


def test_only_the_slices_in_use_are_rewritten_also_under_vmap():
    def rewrite(count):
        return rewrite_leading(jnp.full(10, -1), count, 4, lambda index: 10 * index)

    rewritten = jax.jit(jax.vmap(rewrite))(jnp.array([0, 1, 4, 5, 9]))
    reach = np.array([0, 4, 4, 8, 10])[:, None]
    np.testing.assert_array_equal(
        rewritten, np.where(np.arange(10) < reach, 10 * np.arange(10), -1)
    )


def test_the_leading_entries_end_with_the_last_true_one():
    masks = jnp.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 0, 1]], bool)
    assert jax.vmap(through_last)(masks).tolist() == [0, 1, 2, 3]
