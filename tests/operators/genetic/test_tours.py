import jax
import numpy as np
import pytest

from jevo.core import Permutation, forms
from jevo.operators.genetic.tours import greedy_crossover


@pytest.mark.parametrize("n", [1, 2, 9])
def test_both_forms_of_the_greedy_crossover_settle_ties_alike(n):
    rng = np.random.default_rng(n)
    # Few lengths, and not symmetric, so that most steps have a tie.
    space = Permutation(n, distances=rng.integers(1, 3, (n, n)))
    parents = rng.permuted(np.tile(np.arange(n, dtype=np.int32), (2, 300, 1)), axis=2)
    keys = jax.random.split(jax.random.key(0), 300)

    def children(accelerator):
        with forms.forced(accelerator=accelerator):
            cross = jax.vmap(lambda *pair: greedy_crossover(*pair, space))
            return jax.jit(cross)(keys, *parents)

    np.testing.assert_array_equal(children(True), children(False))
