"""Each strategy beside its paper's equations in plain NumPy, given the same normal draws."""

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from scipy import stats

import jevo
from jevo.algorithms import LMMAES, PGPE, SNES, OpenES
from jevo.core import Evaluator
from jevo.operators.kernels.normals import normals
from tests.support import broad_except

DIM, SIZE, GENERATIONS = 50, 10, 9
CENTRE, SCALE = np.linspace(-1, 2, DIM), np.linspace(0.1, 0.5, DIM)
KEYS = [jax.random.key(index) for index in range(GENERATIONS)]


def ridge(x):
    return (x.cumsum(axis=-1) ** 2).sum(axis=-1)


def course(algorithm):
    """Return the mean, the deviation in the user's units and the population after some steps."""
    with jax.enable_x64():
        problem = jevo.Problem(ridge, jevo.Reals(DIM, CENTRE, SCALE))
        evaluator = Evaluator.create(problem, KEYS[0], max_generations=GENERATIONS, dtype="float64")

        def generation(carry, key):
            state, evaluator = algorithm.step(key, *carry)
            return (state, evaluator.next_generation()), None

        @jax.jit
        def whole():
            first = algorithm.init(jax.random.key(99), evaluator)
            state, after = jax.lax.scan(generation, first, jnp.stack(KEYS))[0]
            members = algorithm.population(state)
            return algorithm.recommendation(state, after), state.gaussian.deviation, members

        mean, deviation, members = jax.device_get(whole())
    np.testing.assert_allclose(members.cost, ridge(members.solutions), rtol=1e-4)
    return mean, deviation * SCALE, members.solutions


def draws(count):
    return np.asarray(jax.vmap(lambda key: normals(key, (count, DIM), "float32"))(jnp.stack(KEYS)))


def assert_close(found, expected):
    for ours, theirs in zip(found, expected, strict=False):
        np.testing.assert_allclose(ours, theirs, rtol=1e-4, atol=1e-5)


def rewards(mean, steps):
    """The centred ranks, higher for better, of the points ahead of the mean and behind it."""
    ranks = stats.rankdata(-ridge(np.concatenate([mean + steps, mean - steps])))
    return ((ranks - 1) / (SIZE - 1) - 0.5).reshape(2, -1)


def adam():
    first = second = count = 0

    def ascend(gradient, rate):
        nonlocal first, second, count
        first, second = 0.9 * first + 0.1 * gradient, 0.999 * second + 0.001 * gradient**2
        count += 1
        return rate * first / (1 - 0.9**count) / (np.sqrt(second / (1 - 0.999**count)) + 1e-8)

    return ascend


def clipup():
    velocity = 0

    def ascend(gradient, rate):
        nonlocal velocity
        top_speed = rate / 5 * np.sqrt(DIM)
        velocity = 0.9 * velocity + top_speed / 2 * gradient / np.linalg.norm(gradient)
        if np.linalg.norm(velocity) > top_speed:
            velocity = velocity * top_speed / np.linalg.norm(velocity)
        return velocity

    return ascend


def test_openes():
    mean, sigma, ascend = CENTRE, 0.7, adam()
    for done, noise in enumerate(draws(SIZE // 2)):
        ahead, behind = rewards(mean, sigma * SCALE * noise)
        gradient = (ahead @ noise + behind @ -noise) / (SIZE * sigma)
        rate = 0.2 * 0.5 ** (done / GENERATIONS)
        mean = mean + SCALE * ascend(gradient, rate) - rate * SCALE * 0.3 * mean
        sigma = 0.7 * 0.25 ** (done / GENERATIONS)
    algorithm = OpenES(
        population_size=SIZE,
        mutation_scale=0.7,
        mutation_scale_decay=0.25,
        learning_rate=0.2,
        learning_rate_decay=0.5,
        weight_decay=0.3,
    )
    assert_close(course(algorithm), (mean, sigma * SCALE))


def test_an_optax_transformation_gets_the_gradient_in_the_users_units():
    mean = CENTRE
    for noise in draws(SIZE // 2):
        ahead, behind = rewards(mean, SCALE * noise)
        mean = mean + 0.05 * ((ahead - behind) @ noise / (SIZE * SCALE) - 0.5 * mean)
    optimizer = optax.chain(optax.add_decayed_weights(0.5), optax.sgd(0.05))
    settings = {"mutation_scale": 1, "mutation_scale_decay": 1, "optimizer": optimizer}
    assert_close(course(OpenES(population_size=SIZE, **settings)), [mean])


@pytest.mark.parametrize("optimizer", broad_except(["adam", "clipup"], "clipup"))
def test_pgpe(optimizer):
    mean, sigma, ascend = CENTRE, np.ones(DIM), {"adam": adam, "clipup": clipup}[optimizer]()
    clipped = False
    for noise in draws(SIZE // 2):
        steps = sigma * noise
        ahead, behind = rewards(mean, SCALE * steps)
        mean = mean + SCALE * ascend(np.mean((ahead - behind)[:, None] / 2 * steps, axis=0), 0.2)
        advantage = (ahead + behind) / 2 - np.mean([ahead, behind])
        change = 2 * np.mean(advantage[:, None] * (steps**2 - sigma**2) / sigma, axis=0)
        clipped |= (np.abs(change) > 0.2 * sigma).any()
        sigma = sigma + np.clip(change, -0.2 * sigma, 0.2 * sigma)
    algorithm = PGPE(
        population_size=SIZE,
        mutation_scale=1,
        optimizer=optimizer,
        learning_rate=0.2,
        learning_rate_decay=1,
        deviation_learning_rate=2,
    )
    assert clipped
    assert_close(course(algorithm), (mean, sigma * SCALE))


def test_snes():
    mean, sigma = CENTRE, SCALE
    raw = np.maximum(0, np.log(SIZE / 2 + 1) - np.log(np.arange(1, SIZE + 1)))
    utility, rate = raw / raw.sum() - 1 / SIZE, (3 + np.log(DIM)) / (5 * np.sqrt(DIM))
    for noise in draws(SIZE):
        points = mean + sigma * noise
        ordered = noise[np.argsort(ridge(points))]
        mean = mean + sigma * (utility @ ordered)
        sigma = sigma * np.exp(rate / 2 * utility @ (ordered**2 - 1))
    algorithm = SNES(population_size=SIZE, learning_rate=1, learning_rate_decay=1)
    assert_close(course(algorithm), (mean, sigma, points))


def test_lm_ma_es():
    count, parents = 6, SIZE // 2
    weights = np.log(parents + 0.5) - np.log(np.arange(1, parents + 1))
    weights /= weights.sum()
    mass, step_rate = 1 / np.sum(weights**2), 2 * SIZE / DIM
    c_d, c_c = 1 / (1.5 ** np.arange(count) * DIM), SIZE / (4.0 ** np.arange(count) * DIM)
    mean, sigma, path, vectors = CENTRE, 1.0, np.zeros(DIM), np.zeros((count, DIM))
    for done, noise in enumerate(draws(SIZE)):
        steps = noise.astype(float)
        for j in range(min(done, count)):
            steps = (1 - c_d[j]) * steps + c_d[j] * np.outer(steps @ vectors[j], vectors[j])
        points = mean + sigma * SCALE * steps
        best = np.argsort(ridge(points))[:parents]
        mean, shift = mean + sigma * SCALE * (weights @ steps[best]), weights @ noise[best]
        path = (1 - step_rate) * path + np.sqrt(mass * step_rate * (2 - step_rate)) * shift
        for j in range(count):
            vectors[j] = (1 - c_c[j]) * vectors[j] + np.sqrt(mass * c_c[j] * (2 - c_c[j])) * shift
        sigma *= np.exp(step_rate / 2 * (path @ path / DIM - 1))
    algorithm = LMMAES(population_size=SIZE, memory_size=count)
    assert_close(course(algorithm), (mean, sigma * SCALE, points))
