"""The four heuristics, against cases worked on paper."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from jevo.algorithms.cultural.mpca.migration import dispersion, dynamic_interval
from jevo.algorithms.cultural.mpca.selection import Memory, vote

suggest, remember = jax.jit(Memory.suggest), jax.jit(Memory.remember)
vote = jax.jit(vote, static_argnums=(1, 2))


def memory(gains, members):
    gain = np.broadcast_to(np.float32(gains)[:, None, None], (len(gains), 1, members))
    return Memory(gain, np.zeros((1, members), np.int32))


@pytest.mark.parametrize("gains", [(1, 0, 3), (0, 2e-30, 2e-30), (5, 0, 0)])
def test_sources_are_drawn_in_proportion_to_their_gains(gains):
    choice, after = suggest(memory(gains, 4000), jax.random.key(0))
    shares, expected = (
        np.bincount(np.ravel(choice), minlength=3) / 4000,
        np.divide(gains, sum(gains)),
    )
    assert_allclose(shares, expected, atol=0.03)
    assert_array_equal(shares == 0, expected == 0)
    assert not np.any(after.turn)


def test_a_round_tries_every_source_even_if_the_first_gains():
    state, choices = memory((0, 0, 0), 2), []
    before, after = np.float32([[5, 5]]), np.float32([[5, 5]])
    for generation in range(5):
        choice, state = suggest(state, jax.random.key(generation))
        after[0, 1] = 4 if generation in (0, 3) else 6
        state = remember(state, choice, before, after.copy())
        choices.append(np.ravel(choice))
    assert_array_equal(np.transpose(choices), [[0, 1, 2, 0, 1], [0, 1, 2, 0, 0]])


def test_only_the_source_that_was_followed_changes_its_gain():
    before = np.float32([[5, 5, -1, np.inf, 3e30, 2e30, np.inf]])
    after = np.float32([[3, 6, -4, 2, 2e30, 3e30, np.inf]])
    gain = remember(memory((7, 8), 7), np.int32([[0, 1, 1, 0, 0, 0, 0]]), before, after).gain
    assert_array_equal(gain, [[[2, 7, 7, 1, 1, 0, 0]], [[8, 0, 3, 8, 8, 8, 8]]])


def test_vote_on_a_ring():
    suggested = np.int32([[0, 1, 0, 2, 1, 1], [2, 0, 1, 2, 2, 0]])
    assert_array_equal(vote(suggested, 3, "ring"), [[1, 0, 0, 2, 1, 1], [0, 0, 1, 2, 2, 2]])


def test_vote_on_a_square():
    # The centre sees two 0s, two 1s and its own 2. That is a tie, so it keeps its lone vote.
    torus = np.int32([[0, 0, 1], [1, 2, 1], [2, 0, 1]])
    voted = np.reshape(vote(torus.reshape(1, 9), 3, "square"), (3, 3))
    assert_array_equal(voted, [[0, 0, 1], [1, 2, 1], [2, 0, 1]])
    torus = np.int32([[0, 1, 1], [1, 2, 1], [2, 0, 0]])
    voted = np.reshape(vote(torus.reshape(1, 9), 3, "square"), (3, 3))
    assert_array_equal(voted, [[1, 1, 1], [1, 1, 1], [0, 0, 0]])


def test_vote_on_a_mesh_stays_within_the_island():
    suggested = np.int32([[2, 0, 2, 1, 2], [0, 0, 1, 1, 2]])
    assert_array_equal(vote(suggested, 3, "mesh"), [[2] * 5, [0, 0, 1, 1, 2]])


def test_equation_21_follows_the_thesis_figure():
    # 50 / 1.02^t is 49.02, 18.58, 6.90, 1.011 and 0.991; the power then overflows.
    generations = np.int32([1, 50, 100, 197, 198, 2**31 - 1])
    intervals = jax.jit(dynamic_interval)(generations, np.int32(50), np.float32(1.02))
    assert_array_equal(intervals, [50, 19, 7, 2, 1, 1])


def test_equation_22_pools_the_islands():
    # The first gene is 0, 2, 4, 6 with variance 5, the second 1, 1, 5, 5 with variance 4.
    assert jax.jit(dispersion)(np.float32([[[0, 1, 7], [2, 1, 7]], [[4, 5, 7], [6, 5, 7]]])) == 9
