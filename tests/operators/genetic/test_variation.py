import collections
import functools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jevo import Box, Discrete, Permutation
from jevo.operators import cross, mutate
from jevo.operators.genetic.variation import choose

KEY = jax.random.key(0)
BOX = Box([-5, 0, 10, 2, -1], [5, 2, 30, 2, 1]).cast("float32")
crossed = jax.jit(cross, static_argnums=4)
mutated = jax.jit(mutate, static_argnums=3)


def tours(seed, n, count=60):
    """Two sets of parents, and a space with distances that differ by direction."""
    generator = np.random.default_rng(seed)
    first, second = generator.permuted(np.tile(np.arange(n, dtype="i4"), (2, count, 1)), axis=-1)
    return first, second, Permutation(n, generator.random((n, n))).cast("float32")


@pytest.mark.parametrize("n", [1, 2, 9])
@given(seed=st.integers(0, 2**31 - 1), same=st.booleans())
def test_every_operator_keeps_a_permutation_a_permutation(n, seed, same):
    first, second, space = tours(seed, n)
    key, second = jax.random.key(seed), first if same else second
    children = [crossed(key, first, second, space, name) for name in ("order", "greedy")]
    children += [mutated(key, first, space, name) for name in ("reversal", "swap")]
    assert (np.sort(children, axis=-1) == np.arange(n)).all()


def ordered_child(first, second, low, high):
    n, child = len(first), list(first)
    around = [(high + 1 + step) % n for step in range(n)]
    donors = [second[place] for place in around if second[place] not in first[low : high + 1]]
    for place, city in zip(around, donors, strict=False):
        child[place] = city
    return child


def test_order_crossover_agrees_with_lists():
    by_hand = ordered_child([1, 2, 3, 4, 5, 6, 7, 8, 9], [4, 5, 2, 1, 8, 7, 6, 9, 3], 3, 6)
    assert by_hand == [2, 1, 8, 4, 5, 6, 7, 9, 3]
    first, second, space = tours(1, 9)
    children = np.asarray(crossed(KEY, first, second, space, "order"))
    for one, other, child in zip(first.tolist(), second.tolist(), children.tolist(), strict=True):
        assert child in [ordered_child(one, other, a, b) for b in range(9) for a in range(b)]
    assert (children != first).any(axis=1).mean() > 0.6


def test_greedy_crossover_takes_the_nearest_free_neighbour_or_else_any_free_city():
    starts, stranded = set(), []
    for seed in range(20):
        first, second, space = tours(seed, 9)
        children = crossed(jax.random.key(seed), first, second, space, "greedy").tolist()
        for *parents, child in zip(first.tolist(), second.tolist(), children, strict=True):
            starts.add(parents[0].index(child[0]))
            for step, city in enumerate(child[:-1]):
                free = sorted(child[step + 1 :])
                near = [p[(p.index(city) + way) % 9] for p in parents for way in (1, -1)]
                if options := [other for other in near if other in free]:
                    assert child[step + 1] == min(options, key=space.distances[city].__getitem__)
                elif len(free) == 2:
                    stranded.append(sorted(free, key=parents[0].index).index(child[step + 1]))
    assert starts == set(range(9))
    assert len(stranded) > 50
    assert np.mean(stranded) == pytest.approx(0.5, abs=1.5 / np.sqrt(len(stranded)))


@pytest.mark.parametrize("name", ["reversal", "swap"])
def test_two_different_places_are_drawn_evenly(name):
    identity = np.tile(np.arange(5, dtype="i4"), (3000, 1))
    counts = collections.Counter(map(tuple, mutated(KEY, identity, Permutation(5), name).tolist()))
    expected = set()
    for low, high in zip(*np.triu_indices(5, 1), strict=True):
        genes = np.arange(5)
        moved = np.arange(low, high + 1) if name == "reversal" else [low, high]
        genes[moved] = genes[moved][::-1]
        expected.add(tuple(genes))
    assert set(counts) == expected
    assert min(counts.values()) > 240


def test_blend_takes_one_uniform_share_for_all_genes():
    first, second = np.float32([[-5, 0, 30, 2, 1], [5, 2, 10, 2, 0]])
    children = np.asarray(
        crossed(KEY, *(np.tile(p, (2000, 1)) for p in (first, second)), BOX, None)
    )
    share = (children[:, :1] + 5) / 10
    np.testing.assert_allclose(children, first + share * (second - first), atol=1e-5)
    np.testing.assert_allclose(np.quantile(share, [0.1, 0.5, 0.9]), [0.1, 0.5, 0.9], atol=0.04)


def test_one_point_cuts_between_genes_and_uniform_mixes_evenly():
    zeros = np.zeros((20, 50, 6), "i4")
    cut = np.asarray(crossed(KEY, zeros, zeros + 1, Discrete(2, 6), None)).reshape(-1, 6)
    assert (np.diff(cut, axis=1) >= 0).all()
    assert set(cut.sum(axis=1)) == {1, 2, 3, 4, 5}
    mixed = np.asarray(crossed(KEY, zeros, zeros + 1, Discrete(2, 6), "uniform")).reshape(-1, 6)
    np.testing.assert_allclose(mixed.mean(axis=0), 0.5, atol=0.06)
    assert len(np.unique(mixed, axis=0)) == 64


def test_redraw_changes_one_gene_to_a_uniform_value():
    start = np.tile(np.float32([0, 1, 20, 2, 0]), (5000, 1))
    mutants = np.asarray(mutated(KEY, start, BOX, None))
    changed = mutants != start
    assert changed.sum(axis=1).max() == 1
    assert BOX.contains(mutants).all()
    np.testing.assert_allclose(changed.mean(axis=0), [0.2, 0.2, 0.2, 0, 0.2], atol=0.02)
    spread = np.quantile(mutants[changed[:, 2], 2], [0, 0.25, 0.75, 1])
    np.testing.assert_allclose(spread, [10, 15, 25, 30], atol=1)


def test_a_discrete_gene_moves_to_each_other_value_evenly():
    start = np.tile(np.int32([0, 2, 3]), (4500, 1))
    mutants = np.asarray(mutated(KEY, start, Discrete(4, 3), None))
    assert ((mutants != start).sum(axis=1) == 1).all()
    counts = collections.Counter(map(tuple, mutants.tolist()))
    assert len(counts) == 9
    assert min(counts.values()) > 420
    assert Discrete(4, 3).contains(mutants).all()


def test_each_space_has_its_default():
    spaces = [BOX, Discrete(2, 3), Permutation(3), Permutation(3, np.ones((3, 3)))]
    named = {
        role: [choose(role, None, space).__name__.removesuffix(f"_{role}") for space in spaces]
        for role in ("crossover", "mutation")
    }
    assert named["crossover"] == ["blend", "one_point", "order", "greedy"]
    assert named["mutation"] == ["redraw", "redraw", "swap", "reversal"]


def test_an_operator_that_does_not_suit_names_those_that_do():
    with pytest.raises(ValueError, match="without distances; use 'order' or a function"):
        choose("crossover", "greedy", Permutation(3))
    with pytest.raises(ValueError, match="mutation='swap' does not suit a Box space; use 'redraw'"):
        choose("mutation", "swap", BOX)


def test_a_users_operator_gets_a_key_a_row_and_stays_in_the_box():
    def jump(key, solution, space):
        return solution + 4 * jax.random.normal(key, solution.shape)

    mutants = np.asarray(mutated(KEY, np.tile(BOX.lower + 1, (30, 1)), BOX, jump))
    assert BOX.contains(mutants).all()
    assert len(np.unique(mutants, axis=0)) > 25


def test_a_users_operator_must_return_one_solution():
    def both(key, first, second, space):
        return first, second

    wrong = functools.partial(cross, KEY, jnp.zeros((3, 5)), jnp.zeros((3, 5)), BOX, both)
    with pytest.raises(ValueError, match=r"crossover=both returned tuple; .* shape \(5,\)"):
        jax.eval_shape(wrong)


def test_greedy_crossover_batches_over_runs_and_lowers_for_accelerators():
    first, second, space = tours(0, 9)
    keys = jax.random.split(KEY, 2)
    together = jax.jit(jax.vmap(lambda key: cross(key, first, second, space)))
    alone = [crossed(key, first, second, space, "greedy") for key in keys]
    np.testing.assert_array_equal(together(keys), alone)
    exported = jax.export.export(together, platforms=["cuda", "tpu"])(keys)
    assert exported.out_avals[0].shape == (2, 60, 9)
