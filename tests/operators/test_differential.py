import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

from jevo.operators import binomial_mask, differential_mutation, exponential_mask
from jevo.operators.differential import binomial_mask_among

KEY = jax.random.key(3)
ROWS = 40_000


@pytest.mark.parametrize(
    ("kind", "own", "best", "others"),
    [
        ("rand/1", 0, 0, [-0.25, 0.25, 1]),
        ("rand/2", 0, 0, [-0.25, -0.25, 0.25, 0.25, 1]),
        ("best/1", 0, 1, [-0.25, 0.25]),
        ("current-to-best/1", 0.75, 0.25, [-0.25, 0.25]),
    ],
)
def test_each_mutation_has_the_weights_of_its_formula(kind, own, best, others):
    """With unit vectors for members, a mutant's genes are the weights of its ingredients."""
    basis = jnp.eye(8)
    mutants = np.asarray(differential_mutation(KEY, basis[:7], 0.25, kind, best=basis[7]))
    for member, weights in enumerate(mutants):
        assert (weights[member], weights[7]) == (own, best)
        assert sorted(w for w in np.delete(weights, [member, 7]) if w) == others


def test_binomial_crossover_takes_one_gene_and_each_other_by_chance():
    mask = np.asarray(binomial_mask(KEY, 0.3, (ROWS, 5)))
    expected = stats.binom.pmf(np.arange(5), 4, 0.3) * ROWS
    assert stats.chisquare(np.bincount(mask.sum(axis=1) - 1), expected).pvalue > 1e-4
    np.testing.assert_allclose(mask.mean(axis=0), 0.3 + 0.7 / 5, atol=0.01)


def test_the_forced_gene_is_an_allowed_one():
    allowed = jnp.array([False, True, False, True, False])
    place = jnp.array([-1, 0, -1, 1, -1])
    mask = np.asarray(binomial_mask_among(KEY, 0.0, ROWS, place, 2))
    assert (mask.sum(axis=1) == 1).all()
    np.testing.assert_allclose(mask.mean(axis=0), [0, 0.5, 0, 0.5, 0], atol=0.01)
    assert (binomial_mask_among(KEY, 1.0, ROWS, place, 2) == allowed[None]).all()


def test_exponential_crossover_takes_one_stretch_of_geometric_length():
    mask = np.asarray(exponential_mask(KEY, 0.6, (ROWS, 5)))
    assert ((mask != np.roll(mask, 1, axis=1)).sum(axis=1) <= 2).all()
    expected = np.array([0.4, 0.6 * 0.4, 0.6**2 * 0.4, 0.6**3 * 0.4, 0.6**4]) * ROWS
    assert stats.chisquare(np.bincount(mask.sum(axis=1) - 1), expected).pvalue > 1e-4
    assert np.ptp(mask.mean(axis=0)) < 0.02


@pytest.mark.parametrize(("rate", "length"), [(0.0, 1), (1.0, 5)])
def test_exponential_crossover_at_its_extremes(rate, length):
    assert (exponential_mask(KEY, rate, (ROWS, 5)).sum(axis=1) == length).all()
