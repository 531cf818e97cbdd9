import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jevo
from jevo.algorithms.dynamic.amqso import AmQSO, AmQSOState, PeakShifts
from jevo.algorithms.dynamic.detection import InformedDetector, Sentinel
from jevo.algorithms.dynamic.swarms import Swarms
from jevo.core import Evaluator, Population, random

KEY = jax.random.key(0)
BOX = jevo.Box(0, [1, 100]).cast("float32")
AMQSO = AmQSO(swarm_size=3, max_swarms=4)


def state_of(centres, costs, free, spread=0.0):
    """Swarms at `centres` of the unit square, each led by its middle particle; inf is no swarm."""
    costs = np.array(costs, np.float32)
    unit = np.array(centres)[:, None] + spread * np.array([-0.5, 0, 0.5])[:, None]
    position = (unit * BOX.width).astype(np.float32)
    best = Population(position, costs[:, None] + np.float32([1, 0, 1]))
    none = np.zeros(len(costs), np.int32)
    swarms = Swarms(position, np.ones_like(position), best, costs < np.inf, none > 0)
    travels = PeakShifts(np.float32(centres), none, none.astype(np.float32))
    return AmQSOState(swarms, np.int32(free), travels, InformedDetector(none[0]))


def test_particles_follow_the_constricted_update():
    rng = np.random.default_rng(0)
    x, own, velocity = np.float32(rng.random((3, 4, 3, 2)) * BOX.width)
    cost, resting = rng.random((4, 3)), np.array([False, True, False, False])
    swarms = Swarms(x, velocity, Population(own, cost), np.ones(4, bool), resting)
    moved, u = jax.jit(
        lambda s: (s.moved(KEY, BOX, 0.7, 2.05), random.uniform(KEY, (2, *x.shape)))
    )(swarms)
    leaders, u = own[np.arange(4), cost.argmin(axis=1)][:, None], np.asarray(u)
    v = 0.7 * (velocity + 2.05 * u[0] * (own - x) + 2.05 * u[1] * (leaders - x))
    position = (x + v).clip(0, BOX.upper)
    v[position != x + v] = 0
    assert 0 < (v == 0).sum() < v.size
    position[1], v[1] = x[1], velocity[1]
    np.testing.assert_allclose(moved.position, position, rtol=1e-5, atol=1e-5)
    np.testing.assert_allclose(moved.velocity, v, rtol=1e-5, atol=1e-5)


exclude = jax.jit(lambda state: AMQSO._exclude_and_add(KEY, state, BOX))
APART = [(0.2, 0.2), (0.8, 0.2), (0.2, 0.8), (0.8, 0.8)]
CROWDED = [(0.2, 0.2), (0.2, 0.48), (0.8, 0.8), (0.8, 0.8)]
INF = np.inf


@pytest.mark.parametrize(
    ("centres", "costs", "free", "spread", "alive", "born"),
    [
        # Three swarms exclude within 0.289, and four within 0.25.
        (APART, [1, 2, 3, INF], 2, 0.3, [1, 1, 1, 0], None),
        (APART, [1, 2, 3, INF], 2, 0.28, [1, 1, 1, 1], 3),
        (APART, [1, 9, 3, 4], 2, 0.1, [1, 1, 1, 1], 1),
        (CROWDED, [2, 1, 3, INF], 2, 0.3, [0, 1, 1, 0], None),
        (CROWDED, [1, 2, 3, INF], 1, 0.3, [1, 1, 1, 0], 1),
        (CROWDED, [1, 2, 3, 3], 1, 0.3, [1, 1, 1, 0], None),
    ],
)
def test_swarms_exclude_each_other_and_multiply(centres, costs, free, spread, alive, born):
    state = state_of(centres, costs, free, spread)
    travelled = state.travels.replace(changes=np.ones(4, np.int32), distance=np.ones(4, np.float32))
    after = jax.device_get(exclude(state.replace(travels=travelled)))
    remembered = [lives and slot != born for slot, lives in enumerate(alive)]
    assert after.travels.changes.tolist() == after.travels.distance.tolist() == remembered
    swarms = after.swarms
    assert swarms.alive.tolist() == alive
    assert after.free == (free if born is None else born)
    assert np.flatnonzero(swarms.unvalued).tolist() == ([] if born is None else [born])
    assert np.isinf(swarms.best.cost[swarms.unvalued | ~swarms.alive]).all()
    assert not swarms.velocity[swarms.unvalued].any()


def test_exclusion_reaches_across_groups_of_slots():
    rng = np.random.default_rng(0)
    centres, costs = rng.random((37, 2)), np.where(rng.random(37) < 0.8, rng.random(37), INF)
    costs[[0, -1]] = -1, 2
    many = AmQSO(swarm_size=3, max_swarms=37, exclusion=1)
    after = jax.jit(many._exclude_and_add)(KEY, state_of(centres, costs, 0, spread=0.3), BOX)
    close = np.linalg.norm(centres[:, None] - centres, axis=2) < (costs < INF).sum() ** -0.5
    beaten = (close & (costs < costs[:, None])).any(axis=1)
    assert beaten[-1]
    np.testing.assert_array_equal(after.swarms.alive, (costs < INF) & ~beaten)


def test_settled_swarms_scatter_as_far_as_their_peaks_have_moved():
    scatter = jax.jit(lambda state: AMQSO._scatter(KEY, state, BOX))
    before = state_of(APART, [1, 2, 3, INF], free=2, spread=0.2)
    first = jax.device_get(scatter(before))
    later = np.array(APART) + [(0.03, 0.04), (0, 0.15), (0.1, 0.1), (0.1, 0.1)]  # noqa: RUF005
    second = scatter(state_of(later, [1, 2, 3, INF], free=2).replace(travels=first.travels))

    def offsets(state, centres):
        return np.asarray(state.swarms.position)[:2] / BOX.width - np.array(centres)[:2, None]

    assert 0.005 < np.abs(offsets(first, APART)).max() <= 0.01
    np.testing.assert_allclose(offsets(first, APART)[:, 0], 0, atol=1e-6)
    np.testing.assert_allclose(offsets(second, later), 10 * offsets(first, APART), atol=1e-5)
    np.testing.assert_array_equal(first.swarms.position[2], before.swarms.position[2])
    assert first.swarms.unvalued.all()
    assert np.isinf(first.swarms.best.cost).all()


def test_each_living_swarm_flies_once_when_groups_of_slots_overlap():
    costs = np.where(np.isin(np.arange(19), [0, 7, 15, 16]), 1e9, INF)
    state = state_of(np.full((19, 2), 0.5), costs, free=0, spread=0.1)
    evaluator = Evaluator.create(jevo.Problem(jnp.sum, BOX), KEY)
    fly = jax.jit(AmQSO(swarm_size=3, max_swarms=19)._move_swarms)
    swarms, evaluator = jax.device_get(fly(KEY, state, evaluator))
    assert evaluator.evaluations == 4 * 3
    expected = np.where(costs[:, None] < INF, swarms.position.sum(axis=2), INF)
    np.testing.assert_allclose(swarms.best.cost, expected, rtol=1e-6)


def test_a_flight_that_met_a_change_is_undone_but_a_first_valuation_stands():
    state = state_of(APART, [1, 2, INF, INF], free=0, spread=0.39)
    swarms = state.swarms.replace(unvalued=np.array([False, True, False, False]))
    swarms.best.cost[1], watched = INF, Population(jnp.zeros(2), jnp.float32(5))
    state = state.replace(swarms=swarms, watch=Sentinel(watched, jnp.float32(0)))
    evaluator = Evaluator.create(jevo.Problem(lambda x: -x[0], BOX), KEY)
    after = jax.device_get(jax.jit(AMQSO.step)(KEY, state, evaluator)[0].swarms)
    np.testing.assert_array_equal(after.position[0], swarms.position[0])
    np.testing.assert_array_equal(after.velocity[0], swarms.velocity[0])
    # The second swarm scatters round the best of the points that it has just valued.
    np.testing.assert_array_equal(after.position[1, 0], swarms.position[1, 2])


def test_a_migrant_in_an_empty_slot_founds_a_swarm():
    @jax.jit
    def receive(state):
        members = AMQSO.population(state)
        arrived = Population(members.solutions.at[10].set(0.25), members.cost.at[10].set(-1))
        return AMQSO.with_population(state, members), AMQSO.with_population(state, arrived)

    state = state_of(APART, [1, 2, INF, INF], free=1)
    same, joined = receive(state)
    jax.tree.map(np.testing.assert_array_equal, same, state)
    assert joined.swarms.alive.tolist() == [True, True, False, True]
    assert joined.swarms.position[3, 1].tolist() == [0.25, 0.25]
