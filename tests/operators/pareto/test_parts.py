"""Ranks, crowding, contributions, directions and niches, against moocore, pymoo and plain loops."""

import functools

import jax
import jax.numpy as jnp
import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.util.ref_dirs import get_reference_directions
from scipy.spatial.distance import pdist

from jevo.core import forms
from jevo.core.evaluation import dominance
from jevo.operators import (
    crowding_distances,
    hypervolume_contributions,
    non_dominated_ranks,
    reference_directions,
)
from jevo.operators.pareto import contributions, crowding, decomposition, niching
from jevo.operators.pareto.ranks import dominance_tournament, ordered_tournament
from jevo.operators.pareto.scaling import Hyperplane

KEY = jax.random.key(0)
RANKS = jax.jit(non_dominated_ranks, static_argnums=1)


def on_a_sphere(count, objectives, seed=0):
    points = np.abs(np.random.default_rng(seed).normal(size=(count, objectives)))
    return (points / np.linalg.norm(points, axis=1, keepdims=True)).astype(np.float32)


def peeled(cost):
    beats = (cost[:, None] <= cost).all(axis=2) & (cost[:, None] < cost).any(axis=2)
    ranks, left = np.zeros(len(cost), int), np.ones(len(cost), bool)
    while (left := left & beats[left].any(axis=0)).any():
        ranks += left
    return ranks


@given(arrays(np.float32, (12, 3), elements=st.sampled_from([-1, 0, 1, 2, np.inf])))
def test_ranks_are_those_of_peeling_with_ties_and_infinities(cost):
    expected = peeled(cost)
    np.testing.assert_array_equal(RANKS(cost), expected)
    last = np.sort(expected)[4]
    np.testing.assert_array_equal(
        np.minimum(RANKS(cost, 5), last + 1), np.minimum(expected, last + 1)
    )


@pytest.mark.parametrize("objectives", [2, 4])
def test_many_points_are_ranked_in_blocks(objectives, monkeypatch):
    monkeypatch.setattr(dominance, "_MOST_PAIRS_AT_ONCE", 300_000)
    cost = np.random.default_rng(1).integers(0, 40, (1100, objectives)).astype(np.float32)
    np.testing.assert_array_equal(RANKS(cost), peeled(cost))


@pytest.mark.parametrize("count", [40, 1100])
def test_crowding_is_pymoos_in_each_front(count):
    cost = np.random.default_rng(2).random((count, 3)).astype(np.float32)
    ranks = peeled(cost).astype(np.int32)
    found = np.asarray(jax.jit(crowding_distances)(cost, ranks))
    for rank in np.flatnonzero(np.bincount(ranks) > 2):
        # pymoo takes the mean over objectives, and the paper the sum.
        expected = 3 * calc_crowding_distance(cost[ranks == rank].astype(float))
        np.testing.assert_allclose(found[ranks == rank], expected, rtol=1e-4)


def test_crowding_by_hand():
    cost = jnp.array([[1.0, 5], [0, 8], [4, 0], [3, 1]])
    np.testing.assert_allclose(jax.jit(crowding_distances)(cost), [13 / 8, np.inf, np.inf, 11 / 8])
    assert jax.jit(crowding.room_among, static_argnums=1)(cost, 3) == 11 / 8
    assert jax.jit(crowding.crowded_order, static_argnums=1)(cost, 3).tolist() == [1, 2, 0]


@pytest.mark.parametrize("objectives", [2, 3])
@pytest.mark.parametrize("accelerator", [False, True])
def test_contributions_are_moocores(objectives, accelerator, monkeypatch):
    monkeypatch.setattr(contributions, "_MOST_CELLS_AT_ONCE", 400)
    cost = on_a_sphere(31, objectives)
    cost[5] = cost[20]
    # The reference cuts some points off.
    reference = np.array([1.2, 0.9, 1.5][:objectives])
    with forms.forced(accelerator=accelerator):
        found = jax.jit(hypervolume_contributions)(cost, reference)
    whole = moocore.hypervolume(cost, ref=reference)
    rests = [moocore.hypervolume(np.delete(cost, i, 0), ref=reference) for i in range(31)]
    np.testing.assert_allclose(found, whole - np.array(rests), rtol=1e-4, atol=1e-9)


def one_by_one(worth, cost, alive, keep):
    left = np.flatnonzero(alive)
    while len(left) > keep:
        left = np.delete(left, np.argmin(worth(cost[left].astype(float))))
    return left


@pytest.mark.parametrize("objectives", [2, 3])
@pytest.mark.parametrize("by", ["hypervolume", "crowding"])
def test_dropping_many_at_once_leaves_what_dropping_one_by_one_does(by, objectives):
    reference = np.full(objectives, 2, np.float32)
    if by == "crowding":
        thin, worth = jax.jit(crowding.thin_by_crowding), calc_crowding_distance
    else:
        thin = jax.jit(lambda c, *rest: contributions.thin_by_hypervolume(c, reference, *rest))
        worth = functools.partial(moocore.hv_contributions, ref=reference)
    for seed in range(12):
        cost, alive = on_a_sphere(60, objectives, seed), np.arange(60) % 7 != seed
        keep = 10 + 3 * seed
        kept = np.flatnonzero(thin(cost, alive, keep))
        np.testing.assert_array_equal(kept, one_by_one(worth, cost, alive, keep))


def test_a_full_lattice_is_das_and_denniss():
    expected = get_reference_directions("das-dennis", 3, n_partitions=12)
    found = reference_directions(3, 91)
    np.testing.assert_allclose(
        np.unique(found.round(9), axis=0), np.unique(expected.round(9), axis=0)
    )


@given(st.integers(2, 12), st.integers(2, 150))
def test_any_count_of_directions_is_distinct_and_holds_the_axes(objectives, count):
    directions = reference_directions(objectives, count)
    assert directions.shape == (count, objectives)
    np.testing.assert_allclose(directions.sum(axis=1), 1)
    assert directions.min() >= 0
    assert pdist(directions).min() > 0.005
    assert np.sum(directions == 1) == min(count, objectives)


def test_the_plane_through_the_extremes_gives_the_scale():
    cost = (
        jnp.array([[4.0, 0, 0], [0, 20, 0], [0, 0, 0.5], [1, 5, 0.25], [9, 90, 9], [8, 0, 0]]) + 1
    )
    plane = jax.jit(lambda c: Hyperplane.around(c).updated(c, jnp.arange(6) != 4))(cost)
    np.testing.assert_allclose(plane.ideal, 1)
    np.testing.assert_allclose(plane.nadir, [5, 21, 1.5], rtol=1e-5)


def test_a_collapsed_scale_recovers():
    narrow, wide = jnp.array([[0, 1.0], [1e-20, 0.9]]), jnp.array([[0, 1.0], [0.5, 0]])
    plane, update = Hyperplane.around(narrow), jax.jit(Hyperplane.updated)
    for _ in range(5):
        plane = update(plane, wide, jnp.ones(2, bool))
    np.testing.assert_allclose(plane.nadir, [0.5, 1], rtol=1e-5)


def test_points_join_the_nearest_line():
    points, lines = 3 * on_a_sphere(50, 3), reference_directions(3, 15)
    units = lines / np.linalg.norm(lines, axis=1, keepdims=True)
    squares = np.sum(points**2, axis=1)[:, None] - (points @ units.T) ** 2
    niche, distance = jax.jit(lambda points: niching.associate(points, lines))(points)
    np.testing.assert_array_equal(niche, squares.argmin(axis=1))
    np.testing.assert_allclose(distance, squares.min(axis=1), atol=1e-5)


def test_the_emptiest_niche_takes_its_nearest_point_and_the_others_any():
    ranks = jnp.array([0, 0, 0, 1, 1, 1, 1, 1, 1, 2])
    niche = jnp.array([0, 0, 1, 0, 1, 1, 2, 2, 2, 3])
    distance = jnp.array([5.0, 5, 5, 1, 1, 2, 3, 1, 2, 0])
    order = jax.jit(jax.vmap(lambda key: niching.niched_order(key, ranks, niche, distance)))
    orders = np.asarray(order(jax.random.split(KEY, 2000)))
    assert (np.sort(orders[:, :3]) == [0, 1, 2]).all()
    assert (orders[:, 3] == 7).all()
    assert (orders[:, -1] == 9).all()
    # Niches 1 and 2 now have one member each, and each has two candidates.
    shares = np.bincount(orders[:, 4], minlength=10) / 2000
    np.testing.assert_allclose(shares, [0, 0, 0, 0, 0.25, 0.25, 0.25, 0, 0.25, 0], atol=0.05)


def test_decompositions_by_hand():
    point, direction = jnp.array([1.0, 2]), jnp.array([0.2, 0.8])
    assert decomposition.tchebycheff(point, direction) == pytest.approx(5)
    along, aside = 9 / 17**0.5, 2 / 17**0.5
    found = decomposition.boundary_intersection(point, direction, 5)
    assert found == pytest.approx(along + 5 * aside, rel=1e-5)


def test_tournaments_favour_the_better_by_the_right_odds():
    cost = jnp.array([[0.0, 1], [1, 0], [0, 2]])
    draws = jax.jit(lambda: dominance_tournament(KEY, cost, (9000,)))()
    np.testing.assert_allclose(np.bincount(draws), [4000, 3000, 2000], atol=250)
    draws = jax.jit(lambda: ordered_tournament(KEY, 3, (9000,)))()
    np.testing.assert_allclose(np.bincount(draws), [5000, 3000, 1000], atol=250)
