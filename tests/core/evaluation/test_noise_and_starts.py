import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jevo
from jevo.core import Evaluator
from jevo.core.spaces.genes import encode_starts

BOX = jevo.Box([0.1, -3, 5], [0.7, 3, 6])


def noise(x, data, key):
    return data + jax.random.uniform(key, dtype=jnp.float32)


@jax.jit
def in_two_calls(evaluator, first, second):
    early, evaluator = evaluator(jnp.zeros((5, 3)), active=first)
    late, _ = evaluator(jnp.ones((5, 3)), active=second)
    return early, late


def draws(objective, seed, first, second):
    problem = jevo.Problem(objective, BOX, data=10.0, noisy=True)
    evaluator = Evaluator.create(problem, jax.random.key(seed))
    costs = np.concatenate(in_two_calls(evaluator, np.array(first), np.array(second)))
    return costs[np.isfinite(costs)].tolist()


def test_noise_depends_on_the_seed_and_the_number_of_the_evaluation_alone():
    every, some = [1, 1, 1, 1, 1], [0, 1, 0, 0, 1]
    whole = draws(noise, 0, every, every)
    assert len(set(whole)) == 10
    assert 10 <= min(whole) < max(whole) < 11
    assert draws(noise, 0, some, every) == whole[:7]
    assert not set(draws(noise, 1, every, every)) & set(whole)
    assert draws(jevo.host(noise), 0, some, some) == whole[:4]


@pytest.mark.parametrize("given", [1, 4, 6])
def test_starting_points_come_first_and_the_rest_are_drawn(given):
    initial = np.linspace(BOX.lower, BOX.upper, given)
    evaluator = Evaluator.create(jevo.Problem(jnp.sum, BOX), jax.random.key(0), initial=initial)
    points = np.asarray(evaluator.starting_points(jax.random.key(1), 4))
    np.testing.assert_allclose(points[:given], initial[:4], rtol=1e-6)
    assert len(np.unique(points, axis=0)) == 4
    assert BOX.contains(points).all()


@pytest.mark.parametrize(
    ("initial", "space", "message"),
    [
        ([0.2, 0], BOX, r"shape \(1, 2\); give \(3,\)"),
        (np.zeros((0, 3)), BOX, "shape"),
        ([[0.2, 0, 5], [0.2, 0, 7]], BOX, "point 1.* outside"),
        ([0.2, np.nan, 5], BOX, "outside"),
        ([[0.2, 0, 5], [0.2]], BOX, "initial=.* must be numbers"),
        (["a", "b", "c"], BOX, "initial=.* must be numbers"),
        ({"a": 1}, BOX, "initial=.* must be numbers"),
        ([0, 1.5], jevo.Discrete(3, 2), "outside"),
        ([0, 0, 1], jevo.Permutation(3), "outside"),
    ],
)
def test_bad_starting_points_are_named(initial, space, message):
    with pytest.raises((TypeError, ValueError), match=message):
        encode_starts(initial, space, np.float32)
