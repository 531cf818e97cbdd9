import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jevo
from jevo.algorithms import CMAES, DE, LSHADE, PSO, Islands
from jevo.core import Algorithm, Evaluator, Population, random
from jevo.testing import check_algorithm

SPACES = (jevo.Box(-5, 5, dim=7), jevo.Discrete(3, 7), jevo.Permutation(7))
KEY = jax.random.key(0)


def bowl(x):
    return jnp.sum((x - 1) ** 2)


class Idle(Algorithm):
    """Evaluates the same members again and again, so that only migration changes them."""

    def init(self, key, evaluator):
        return self.step(key, Population(evaluator.starting_points(key, 5), None), evaluator)

    def step(self, key, state, evaluator):
        cost, evaluator = evaluator(state.solutions)
        return Population(state.solutions, cost), evaluator


def course(algorithm, steps, **limits):
    """Return the costs of the members after each step, and the last evaluator."""

    def advance(carry, key):
        state, evaluator = algorithm.step(key, *carry)
        return (state, evaluator), algorithm.population(state).cost

    def whole():
        evaluator = Evaluator.create(jevo.Problem(bowl, SPACES[0]), KEY, **limits)
        return jax.lax.scan(advance, algorithm.init(KEY, evaluator), random.split(KEY, steps))

    (_, evaluator), costs = jax.jit(whole)()
    return np.asarray(costs), evaluator


@pytest.mark.parametrize("name", jevo.algorithms.names(objectives=1))
def test_every_algorithm_can_live_on_islands(name):
    islands = Islands(jevo.algorithms.get(name), 3, "ring", 5, 2)
    space = next(space for space in SPACES if isinstance(space, islands.spaces))

    def first_two_states():
        evaluator = Evaluator.create(jevo.Problem(bowl, space), KEY, max_generations=9)
        first, evaluator = islands.init(KEY, evaluator)
        return first, islands.step(KEY, first, evaluator)[0], islands.trace(first)

    first, second, traces = jax.eval_shape(first_two_states)
    assert jax.tree.map(lambda a: (a.shape, a.dtype), jax.tree.leaves(first)) == jax.tree.map(
        lambda a: (a.shape, a.dtype), jax.tree.leaves(second)
    )
    assert traces["island_best_cost"].shape == (3,)


def test_the_best_replace_the_next_islands_worst_at_each_interval():
    costs, evaluator = course(Islands(Idle(), 4, "one-way-ring", interval=3, migrants=2), 5)
    before, _, after, _, later = np.sort(costs.reshape(5, 4, 5), axis=-1)
    expected = np.concatenate([before[:, :3], np.roll(before, 1, axis=0)[:, :2]], axis=1)
    np.testing.assert_allclose(after, np.sort(expected), rtol=1e-6)
    np.testing.assert_array_equal(costs[0], costs[1])
    np.testing.assert_allclose(later, after, rtol=1e-6)
    assert len(np.unique(before)) == 20
    assert evaluator.evaluations == 6 * 20
    assert evaluator.best_cost == pytest.approx(before.min())


def test_closed_links_carry_nobody():
    costs, _ = course(Islands(Idle(), interval=2, migration_probability=0), 2)
    np.testing.assert_array_equal(costs[0], costs[1])


def test_islands_of_islands_share_one_budget():
    costs, evaluator = course(Islands(Islands(Idle(), 2), 3), 2, max_evaluations=67)
    assert evaluator.evaluations == 67
    assert np.isfinite(costs).tolist() == [[True] * 30, [True] * 7 + [False] * 23]


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (lambda: Islands("de"), TypeError, "algorithm='de' must be an algorithm object"),
        (lambda: Islands(DE(), 0), ValueError, "count=0"),
        (lambda: Islands(DE(), topology="rign"), ValueError, "Did you mean 'ring'"),
        (lambda: Islands(DE(), interval=0), ValueError, "interval=0"),
        (lambda: Islands(DE()).check(SPACES[2]), TypeError, "de does not support a Permutation"),
        (lambda: course(Islands(Idle(), migrants=6), 1), ValueError, "migrants=6 .* 0 to 5"),
    ],
)
def test_bad_settings_are_named(build, error, message):
    with pytest.raises(error, match=message):
        build()


@pytest.mark.slow
@pytest.mark.parametrize(
    "algorithm",
    [DE(population_size=11), CMAES(), LSHADE(population_size=20), PSO(population_size=9)],
    ids=lambda algorithm: algorithm.name,
)
def test_islands_keep_the_contract(algorithm):
    check_algorithm(Islands(algorithm, 3, interval=4))
