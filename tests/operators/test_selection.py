import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from jevo.core import Population, random
from jevo.operators import distinct_others, keep_better, lowest

draw = jax.jit(distinct_others, static_argnums=(1, 2))


@given(st.integers(0, 2**31 - 1), st.sampled_from([(2, 1), (4, 3), (6, 5), (50, 5)]))
def test_partners_differ_from_each_other_and_from_the_member(seed, sizes):
    size, count = sizes
    table = np.stack([np.arange(size), *draw(jax.random.key(seed), size, count)], axis=1)
    assert all(len(set(row)) == count + 1 for row in table.tolist())
    assert table.min() == 0
    assert table.max() == size - 1


def test_every_ordered_triple_of_partners_is_as_likely():
    keys = random.split(jax.random.key(0), 24_000)
    triples = np.stack(jax.vmap(lambda key: draw(key, 5, 3))(keys), axis=-1)[:, 2]
    _, counts = np.unique(triples, axis=0, return_counts=True)
    assert len(counts) == 4 * 3 * 2
    assert stats.chisquare(counts).pvalue > 1e-4


def test_too_few_members_are_refused():
    with pytest.raises(ValueError, match="size=3"):
        distinct_others(jax.random.key(0), 3, 3)


@given(
    st.lists(st.sampled_from([-1, 0, 2, np.inf]), min_size=12, max_size=12),
    st.sampled_from([1, 4, 5]),
)
def test_lowest_is_a_stable_sort(values, count):
    cost = np.array(values, np.float32).reshape(2, 6)
    expected = np.argsort(cost, kind="stable")[:, :count]
    np.testing.assert_array_equal(lowest(jnp.asarray(cost), count), expected)


def test_a_trial_wins_a_tie():
    parents = Population(jnp.zeros((3, 2)), jnp.array([1.0, 1, 1]))
    trials = Population(jnp.ones((3, 2)), jnp.array([0.0, 1, 2]))
    kept = keep_better(parents, trials)
    assert kept.solutions[:, 0].tolist() == [1, 1, 0]
    assert kept.cost.tolist() == [0, 1, 1]
