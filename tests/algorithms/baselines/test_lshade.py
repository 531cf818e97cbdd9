import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import jevo
from jevo.algorithms import LSHADE
from jevo.algorithms.baselines.lshade.archive import Archive
from jevo.algorithms.baselines.lshade.memory import Memory, improvement_weights
from jevo.algorithms.baselines.lshade.strategy import LSHADEState, partners
from jevo.core import Evaluator, Population

KEY = jax.random.key(0)


def floats(*values):
    return np.array(values, np.float32)


def test_rates_follow_their_distributions():
    draw = jax.jit(lambda memory: memory.draw(KEY, 80_000))
    scale, crossover = map(np.asarray, draw(Memory(floats(0.2), floats(0.6), 0)))
    cauchy = stats.cauchy(0.2, 0.1)
    levels = np.array([0.05, 0.2, 0.3, 0.99])
    expected = (cauchy.cdf(levels) - cauchy.cdf(0)) / cauchy.sf(0)
    np.testing.assert_allclose(np.mean(scale[:, None] <= levels, axis=0), expected, atol=0.01)
    assert scale.min() > 0
    assert scale.max() == 1
    assert stats.kstest(crossover, stats.norm(0.6, 0.1).cdf).statistic < 0.015
    assert not draw(Memory(floats(0.2), floats(-1), 0))[1].any()


def test_memory_takes_weighted_lehmer_means():
    update = jax.jit(Memory.updated)
    memory, scale = Memory(floats(0.5, 0.5), floats(0.5, 0.5), 1), floats(0.2, 0.8, 0.9)
    after = update(memory, scale, floats(0, 0.4, 1), floats(1, 0.25, 0))
    np.testing.assert_allclose([after.scale, after.crossover], [[0.5, 0.5], [0.5, 0.4]], 1e-6)
    after = update(after, scale, floats(0, 0, 1), floats(1, 1, 0))
    np.testing.assert_allclose([after.scale, after.crossover], [[0.68, 0.5], [-1, 0.4]], 1e-6)
    idle = update(after, scale, scale, floats(0, 0, 0))
    assert jax.tree.all(jax.tree.map(np.array_equal, idle, after))
    assert update(after.replace(oldest=0), scale, scale, floats(1, 1, 1)).crossover[0] == -1


def test_weights_are_falls_in_cost_and_always_finite():
    before, after = floats(5, 5, 5, -1, np.inf, np.inf, 3e38), floats(1, 5, 7, -2, np.inf, 0, -3e38)
    assert jax.jit(improvement_weights)(before, after).tolist() == [1, 0, 0, 0.25, 0, 1, 1]


@given(st.integers(4, 9), st.integers(0, 5))
def test_partners_differ_and_cover_members_and_archive(size, archived):
    plus, minus = (np.asarray(drawn)[:, :size] for drawn in many_partners(size, archived))
    own = np.arange(size)
    assert np.all((plus != own) & (minus != own) & (plus != minus))
    assert set(plus.ravel()) == set(range(size))
    assert set(minus.ravel()) == set(range(size + archived))


@jax.jit
def many_partners(size, archived):
    keys = jax.random.split(KEY, 200)
    return jax.vmap(lambda key: partners(key, jnp.arange(9), size, archived))(keys)


def test_archive_fills_and_then_overwrites():
    add = jax.jit(lambda archive, *rest: archive.added(KEY, floats(1, 2, 3, 4)[:, None], *rest))
    archive = add(Archive(jnp.zeros((5, 1)), 1), np.array([False, True, False, True]), 3)
    assert (archive.solutions[:, 0].tolist(), archive.count) == ([0, 2, 4, 0, 0], 3)
    archive = add(archive, np.array([True, False, True, False]), 3)
    assert {1, 3} < set(archive.solutions[:3, 0].tolist())
    assert archive.count == 3
    assert add(archive, np.ones(4, bool), 0).count == 0


def test_the_worst_leave_and_mutants_head_for_the_best():
    algorithm = LSHADE(population_size=8, archive_rate=1, best_share=0)
    cost = floats(7, 3, 5, 0, 6, 1, 2, 4)
    memory, archive = Memory(floats(0.5), floats(0.5), 0), Archive(jnp.full((8, 1), 100.0), 8)

    @jax.jit
    def halfway():
        members = Population(jnp.asarray(cost)[:, None], jnp.asarray(cost))
        state = LSHADEState(members, 8, memory, archive)
        state = algorithm._sort_and_shrink(state, 0.5)
        mutate = jax.vmap(
            lambda key: algorithm._current_to_pbest(key, state, jnp.arange(8), jnp.ones(8))
        )
        return state, mutate(jax.random.split(KEY, 2000))

    state, mutants = jax.device_get(halfway())
    assert state.population.cost.tolist() == [0, 1, 2, 3, 4, 5, np.inf, np.inf]
    assert (state.size, state.archive.count) == (6, 6)
    archived = {best + plus - 100 for best in (0, 1) for plus in range(5)}
    assert {value for value in mutants[:, 5, 0].tolist() if value < -50} == archived
    assert np.mean(mutants[:, :6] < -50) == pytest.approx(6 / 10, abs=0.02)


def test_a_step_in_slices_varies_each_living_member_and_keeps_the_better():
    """75 of 100 rows live, which ends within the third slice."""
    algorithm, seen = LSHADE(population_size=100, final_population_size=50), []
    objective = jevo.host(lambda x: seen.append(x) or x.sum(axis=1), vectorized=True)

    def one_step(objective):
        problem = jevo.Problem(objective, jevo.Box(0, 1, dim=12))
        state, evaluator = algorithm.init(KEY, Evaluator.create(problem, KEY, max_evaluations=200))
        return state, algorithm.step(KEY, state, evaluator)[0]

    first, after = jax.device_get(jax.jit(lambda: one_step(objective))())
    parents, trials = first.population.solutions[np.argsort(first.population.cost)[:75]], seen[1]
    inherited, better = trials == parents, trials.sum(axis=1) < parents.sum(axis=1)
    assert not inherited.all(axis=1).any()
    assert inherited.mean() == pytest.approx(0.5 * 11 / 12, abs=0.08)
    assert (inherited[:32] != inherited[32:64]).any()
    kept = np.where(better[:, None], trials, parents)
    np.testing.assert_array_equal(after.population.solutions[:75], kept)
    np.testing.assert_array_equal(after.archive.solutions[: after.archive.count], parents[better])
    assert np.isinf(after.population.cost[75:]).all()
    _, compiled = jax.jit(lambda: one_step(jnp.sum))()
    np.testing.assert_allclose(compiled.population.cost, after.population.cost, rtol=1e-6)


def first_step(objective, **memory):
    problem, algorithm = jevo.Problem(objective, jevo.Box(0, 1, dim=2)), LSHADE(population_size=30)
    state, evaluator = algorithm.init(KEY, Evaluator.create(problem, KEY))
    state = state.replace(memory=state.memory.replace(**memory))
    return state, algorithm.step(KEY, state, evaluator)[0]


def test_a_trial_that_ties_replaces_its_parent_and_teaches_nothing():
    before, after = jax.jit(lambda: first_step(lambda x: 0 * x[0]))()
    assert (after.population.solutions != before.population.solutions).any(axis=1).all()
    assert (after.archive.count, after.memory.oldest) == (0, 0)


def test_each_rate_is_remembered_in_its_own_place():
    rates = {"scale": jnp.full(6, 0.9), "crossover": jnp.full(6, 0.1)}
    memory = jax.jit(lambda: first_step(jnp.sum, **rates))()[1].memory
    assert memory.oldest == 1
    assert memory.crossover[0] < 0.4 < 0.7 < memory.scale[0]


def test_a_population_may_not_grow():
    with pytest.raises(ValueError, match=r"population_size=5 .* at least 6"):
        LSHADE(population_size=5, final_population_size=6)
