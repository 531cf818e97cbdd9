"""Each stage against the paper's description, on a 6 x 8 grid in two islands."""

import functools

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jevo
from jevo.algorithms.cellular import CGA, HCGA
from jevo.core import Evaluator, Population

KEY = jax.random.key(1)
BOX = jevo.Box([-50, -60, -70, -80, -90], [50, 60, 70, 80, 90])
PROBLEM = jevo.Problem(lambda x: jnp.sum(x**2), BOX)
SMALL = HCGA(population_size=48, islands=2)


def members(seed):
    points = np.random.default_rng(seed).uniform(-5, 5, (48, 5)).astype(np.float32)
    return Population(points, np.sum(points**2, axis=1))


@functools.cache
def start():
    """Return a state at generation 4, whose members, memory and origins all differ."""
    state, _ = jax.jit(SMALL.init)(KEY, Evaluator.create(PROBLEM, KEY))
    state = state.with_members(members(0)).replace(memory=members(1), origin=members(2).solutions)
    return jax.device_get(state.replace(generation=np.int32(4)))


@functools.partial(jax.jit, static_argnums=0)
def _stage(name, algorithm, key, state):
    return getattr(algorithm, name)(key, state, Evaluator.create(PROBLEM, KEY))


def stage(name, algorithm, seed=0, state=None):
    after, evaluator = _stage(name, algorithm, jax.random.key(seed), state or start())
    return jax.device_get(after), evaluator.evaluations


def best_points():
    own, memory = members(0), members(1)
    return np.where((own.cost < memory.cost)[:, None], own.solutions, memory.solutions)


def is_child(child, own, mate):
    """Say whether `child` has the head of `own`, one gene between, and the tail of `mate`."""
    cut = np.argmax(child != own)
    between = (child[cut] - own[cut]) * (child[cut] - mate[cut]) <= 0
    return between and np.array_equal(child[cut + 1 :], mate[cut + 1 :])


@pytest.mark.parametrize("seed", range(5))
def test_living_cells_keep_a_better_child_of_a_living_neighbour(seed):
    before, alive, table = members(0), start().grid.alive.ravel(), start().grid.table
    after, evaluations = stage("_mate", SMALL.replace(crossover_rate=1.0), seed)
    after = after.population
    assert evaluations == np.sum(alive & alive[table].any(axis=1))
    changed = np.flatnonzero(np.any(after.solutions != before.solutions, axis=1))
    assert len(changed) > 3
    np.testing.assert_allclose(after.cost, np.sum(after.solutions**2, axis=1), 1e-6)
    for cell in changed:
        assert alive[cell]
        assert after.cost[cell] < before.cost[cell]
        mates = before.solutions[table[cell][alive[table[cell]]]]
        assert any(is_child(after.solutions[cell], before.solutions[cell], mate) for mate in mates)


def test_later_packs_read_the_grid_as_it_was():
    def copy(key, first, second, space):
        return second

    cost = np.arange(48, dtype=np.float32) + 1000
    state = start().with_members(members(0).replace(cost=cost))
    state = state.replace(grid=state.grid.replace(alive=np.ones((2, 6, 4), bool)))
    after, evaluations = stage("_mate", SMALL.replace(crossover=copy, crossover_rate=1.0), 0, state)
    offered = members(0).solutions[state.grid.table]
    assert evaluations == 48
    assert (after.population.solutions[:, None] == offered).all(axis=2).any(axis=1).all()


def test_a_child_that_only_ties_is_dropped():
    flat = jevo.Problem(lambda x: jnp.zeros(()), BOX)
    state = start().with_members(members(0).replace(cost=np.zeros(48, np.float32)))
    after, _ = jax.jit(SMALL._mate)(KEY, state, Evaluator.create(flat, KEY))
    np.testing.assert_array_equal(after.population.solutions, members(0).solutions)


def test_a_cell_with_no_living_neighbour_does_not_mate():
    lonely = start().grid.replace(alive=np.arange(48).reshape(2, 6, 4) % 24 == 5)
    assert (
        stage("_mate", SMALL.replace(crossover_rate=1.0), 0, start().replace(grid=lonely))[1] == 0
    )


def test_the_rates_are_chances_for_each_living_cell():
    living = start().grid.alive.sum()
    for name, rate in (("_mate", 0.8), ("_move", 0.05)):
        counts = [stage(name, SMALL, seed)[1] for seed in range(400)]
        assert np.mean(counts) / living == pytest.approx(rate, abs=0.02)


def steps(seed=0, **weights):
    """Return how far each living cell moves, when all do, under the given weights alone."""
    weights = {"inertia": 0.0, "cognitive": 0.0, "social": 0.0} | weights
    after, evaluations = stage("_move", SMALL.replace(mutation_rate=1.0, **weights), seed)
    moved, alive = after.population.solutions - members(0).solutions, start().grid.alive.ravel()
    assert evaluations == alive.sum()
    assert not moved[~alive].any()
    np.testing.assert_array_equal(after.memory.solutions[alive], best_points()[alive])
    return moved[alive], alive


def test_equation_3_is_the_mean_step_of_the_best_point():
    moved, alive = steps(inertia=0.5)
    drift = (best_points() - members(2).solutions) / 4
    np.testing.assert_allclose(moved, 0.5 * drift[alive], atol=1e-6)


@pytest.mark.parametrize("weight", ["cognitive", "social"])
def test_equation_2_pulls_each_gene_by_a_uniform_share(weight):
    own = members(0)
    near = np.column_stack([np.arange(48), start().grid.table])
    leaders = own.solutions[near[np.arange(48), own.cost[near].argmin(axis=1)]]
    gap = (leaders if weight == "social" else best_points()) - own.solutions
    shares = []
    for seed in range(60):
        moved, alive = steps(seed, **{weight: 2.0})
        pulled = gap[alive].any(axis=1)
        assert not moved[~pulled].any()
        shares.extend(moved[pulled] / gap[alive][pulled] / 2)
    deciles = np.linspace(0, 1, 11)
    np.testing.assert_allclose(np.quantile(shares, deciles), deciles, atol=0.05)
    assert abs(np.corrcoef(np.transpose(shares))[0, 1]) < 0.2


def test_cga_takes_a_gaussian_step_in_one_gene_for_better_or_worse():
    algorithm = CGA(population_size=48, islands=2, mutation_rate=1.0)
    after = [stage("_mutate", algorithm, seed)[0].population for seed in range(60)]
    moved = np.array([each.solutions for each in after]) - members(0).solutions
    assert np.all(np.count_nonzero(moved, axis=2) == start().grid.alive.ravel())
    deviation = np.sqrt(np.sum(moved**2, axis=(0, 1)) / np.count_nonzero(moved, axis=(0, 1)))
    np.testing.assert_allclose(deviation, 0.05 * BOX.width, rtol=0.15)
    assert np.any(after[0].cost > members(0).cost)


def test_migration_waits_for_its_interval_and_keeps_the_cells_own_past():
    migrate, before = jax.jit(HCGA._migrate), members(0)
    early = migrate(SMALL.replace(migration_probability=1.0, migration_interval=3), KEY, start())
    np.testing.assert_array_equal(early.population.cost, before.cost)

    due = migrate(SMALL.replace(migration_probability=1.0, migration_interval=2), KEY, start())
    first = np.array([0, 24])
    by_island, expected = before.cost.reshape(2, 24), before.solutions.copy()
    expected[by_island.argmax(axis=1) + first] = expected[by_island.argmin(axis=1) + first][::-1]
    np.testing.assert_array_equal(due.population.solutions, expected)
    np.testing.assert_array_equal(due.memory.solutions, best_points())
    np.testing.assert_array_equal(due.origin, start().origin)
