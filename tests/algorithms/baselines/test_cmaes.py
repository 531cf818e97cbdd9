import math

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import rankdata

import jevo
from jevo.algorithms import CMAES
from jevo.algorithms.baselines.cmaes.constants import Constants
from jevo.algorithms.baselines.cmaes.distribution import Distribution
from jevo.algorithms.baselines.cmaes.generation import Generation, Summary
from jevo.algorithms.baselines.cmaes.strategy import Search
from jevo.core import Evaluator, Population
from jevo.operators.folding import fold, mirror, unfold

KEY = jax.random.key(0)
BOX = jevo.Box([-10, 0, 3], [10, 1, 3]).cast("float32")


def test_constants_are_the_tutorials():
    c = Constants.of(10, 10, 12, diagonal=False, active=True)
    found = [c.mass, c.step_rate, c.damping, c.path_rate, c.rank_one_rate, c.rank_mu_rate]
    np.testing.assert_allclose(found, [3.1673, 0.28443, 1.28443, 0.29499, 0.015284, 0.023552], 1e-4)
    np.testing.assert_allclose(c.weights[[0, 4, 9, 10]], [0.45627, 0.02551, -0.5497, 0], 1e-3)
    assert c.decay == pytest.approx(1)
    assert Constants.of(10, 10, 10, diagonal=False, active=False).weights.min() == 0


def textbook(draws, c, interval, diagonal):
    """Figure 6 of the tutorial, on an explicit covariance. `draws` are sorted, best first."""
    n = draws.shape[-1]
    mean, sigma, cov, root = np.zeros(n), 0.7, np.eye(n), np.eye(n)
    ps, pc, w, stalls = np.zeros(n), np.zeros(n), c.weights, 0
    chi = math.sqrt(2) * math.gamma((n + 1) / 2) / math.gamma(n / 2)
    cs, cc, c1, cmu = c.step_rate, c.path_rate, c.rank_one_rate, c.rank_mu_rate
    for g, z in enumerate(draws, 1):
        y = z @ root.T
        yw = w[: c.parents] @ y[: c.parents]
        mean = mean + sigma * yw
        ps = (1 - cs) * ps + math.sqrt(cs * (2 - cs) * c.mass) * np.linalg.solve(root, yw)
        sigma *= math.exp(cs / c.damping * (np.linalg.norm(ps) / chi - 1))
        h = np.linalg.norm(ps) / math.sqrt(1 - (1 - cs) ** (2 * g)) < (1.4 + 2 / (n + 1)) * chi
        stalls += not h
        pc = (1 - cc) * pc + h * math.sqrt(cc * (2 - cc) * c.mass) * yw
        rescaled = np.where(w < 0, w * n / np.sum(z**2, axis=1), w)
        cov = (1 + c1 * (1 - h) * cc * (2 - cc) - c1 - cmu * w.sum()) * cov
        cov += c1 * np.outer(pc, pc) + cmu * (y.T * rescaled) @ y
        cov = np.diag(np.diag(cov)) if diagonal else cov
        root = np.linalg.cholesky(cov) if g % interval == 0 else root
    assert 0 < stalls < len(draws)
    return mean, sigma**2 * cov


@pytest.mark.parametrize(("diagonal", "interval"), [(False, 1), (False, 3), (True, 1)])
def test_updates_follow_the_textbook(diagonal, interval):
    draws = np.random.default_rng(1).normal(size=(12, 7, 4))
    draws[3:6, :3] += 0.9
    c = Constants.of(4, 7, 7, diagonal, active=True)
    update = jax.jit(lambda d, z: d.updated(*d.moments(z, c.weights), c))
    with jax.enable_x64():
        ours = Distribution.around(jnp.zeros(4), jnp.full(4, 0.7, float), diagonal)
        for generation, z in enumerate(draws, 1):
            ours = update(ours, z)
            ours = jax.jit(Distribution.factored)(ours) if generation % interval == 0 else ours
    root = np.asarray(ours.deviation)[:, None] * (np.eye(4) if diagonal else np.asarray(ours.root))
    mean, covariance = textbook(draws, c, interval, diagonal)
    np.testing.assert_allclose(ours.mean, mean, rtol=1e-9)
    np.testing.assert_allclose(root @ root.T, covariance, rtol=1e-9)


@pytest.mark.parametrize("diagonal", [False, True])
def test_a_mirrored_distribution_has_the_same_solutions(diagonal):
    root = None if diagonal else np.array([[1, 0, 0], [0.6, 0.8, 0], [0, 0, 1]], np.float32)
    mean, path = np.array([17, -1.7, 3], np.float32), np.array([1, -2, 0.5], np.float32)

    @jax.jit
    def both():
        there = Distribution.around(mean, 0.1 * BOX.width, diagonal).replace(root=root, path=path)
        here = there.mirrored(*mirror(BOX, mean))
        return here.mean, [fold(BOX, d.points(d.path[None])) for d in (there, here)]

    moved, (before, after) = both()
    np.testing.assert_allclose(moved, [5, 0.5, 3], atol=1e-5)
    np.testing.assert_allclose(after, before, atol=1e-5)


@given(st.integers(0, 2**31), st.integers(0, 3))
def test_a_generation_in_batches_is_ranked_as_a_whole(seed, doublings):
    generator, batches = np.random.default_rng(seed), 2**doublings
    cost = generator.choice([-3, 0, 1, 2.5, np.inf], (8, 23)).astype(np.float32)
    draws = generator.normal(size=(8, 23, 3)).astype(np.float32)
    c = Constants.of(3, 23 * batches, 8 * 23, diagonal=True, active=True)
    summary = summarise(Generation(draws, cost), batches, jax.tree.map(np.float32, c))
    ranks = rankdata(cost[:batches], "ordinal") - 1
    shift = np.maximum(c.weights[ranks.astype(int)], 0) @ draws[:batches].reshape(-1, 3)
    np.testing.assert_allclose(summary.shift, shift, atol=1e-5)
    ordered = np.sort(cost[:batches], axis=None)
    assert (summary.best, summary.median) == (ordered[0], ordered[c.parents])


@jax.jit
def summarise(generation, batches, constants):
    distribution = Distribution.around(jnp.zeros(3), jnp.ones(3), diagonal=True)
    return generation.summary(batches, distribution, constants)


@pytest.mark.parametrize(
    ("best", "median", "expected"),
    [
        (-9, -5, (-5, 0, 0)),
        (-9, -4.02, (-4, 8, 0)),  # Lower than the record, but within the tolerance of it.
        (-3.02, -3, (-4, 8, 3)),
        (-3.04, -3, (-4, 8, 0)),
    ],
)
def test_records_stalls_and_flat_generations_are_counted(best, median, expected):
    search = Search(None, restarts=0, record=np.float32(-4), stalled=7, flat=2)
    summary = Summary(None, None, np.float32(best), np.float32(median), None)
    after = CMAES(tolerance=0.01)._note_progress(search, summary)
    assert (after.record, after.stalled, after.flat) == expected


@pytest.mark.parametrize(
    ("changes", "steps", "restarts"),
    [
        ({}, 2, False),
        ({"flat": 9, "stalled": 131}, 2, False),
        ({"flat": 10}, 2, True),
        ({"flat": 10}, 3, False),  # The doubled generation must begin at an even step.
        ({"stalled": 132}, 2, True),  # 120 + 30 * 3 / 7
        ({"deviation": 1e-12}, 2, True),
    ],
)
def test_a_search_restarts_once_it_is_flat_stalled_or_converged(changes, steps, restarts):
    given = {"flat": 0, "stalled": 0, "deviation": 1e-9} | changes
    assert restarts_after(jnp.int32(steps), **given) == restarts


@jax.jit
def restarts_after(steps, flat, stalled, deviation):
    distribution = Distribution.around(jnp.ones(3), deviation * jnp.array([1.0, 1, 0]), False)
    search = Search(
        distribution, jnp.int32(0), jnp.float32(0), stalled + 0 * steps, flat + 0 * steps
    )
    return CMAES()._restart_if_over(KEY, search, steps, BOX).restarts


def test_folding_by_hand():
    first = np.array([0.25, -9, -10, -11, -12, 11, 17, 44.25], np.float32)
    folded = jax.jit(fold)(BOX, np.stack([first, first, first], axis=1))
    np.testing.assert_allclose(folded[:, 0], [0.25, -9, -9.75, -10, -9.75, 10, 5, 0.25], atol=1e-5)
    assert BOX.contains(folded).all()


@given(st.lists(st.floats(-50, 50, width=32), min_size=3, max_size=3))
def test_unfolding_finds_the_nearest_image(coordinates):
    point = np.array(coordinates, np.float32)
    back = jax.jit(unfold)(BOX, jax.jit(fold)(BOX, point), point)
    np.testing.assert_allclose(back, [*point[:2], 3], atol=5e-3)


def test_a_foreign_solution_becomes_a_draw_of_limited_length():
    algorithm, problem = CMAES(step_size=0.01), jevo.Problem(jnp.sum, jevo.Box(-5, 5, dim=2))

    @jax.jit
    def injected():
        state, _ = algorithm.init(KEY, Evaluator.create(problem, KEY, initial=[1, 1]))
        members = state.population
        solutions = members.solutions.at[2:4].set(np.array([[1.1, 0.95], [-2, 1]]))
        return state, algorithm.with_population(state, Population(solutions, -members.cost))

    before, after = jax.device_get(injected())
    draws = after.generation.draws[0]
    np.testing.assert_allclose(draws[2:4], [[1, -0.5], [-math.sqrt(2) - 1, 0]], atol=1e-4)
    np.testing.assert_array_equal(draws[4:], before.generation.draws[0, 4:])
    np.testing.assert_array_equal(after.generation.cost[0], -before.population.cost)


@pytest.mark.parametrize(
    "settings",
    [{"population_size": 1}, {"step_size": 0}, {"step_size": 2}, {"tolerance": -1}],
    ids=str,
)
def test_bad_settings_are_named(settings):
    with pytest.raises(ValueError, match=f"{next(iter(settings))}="):
        CMAES(**settings)


def test_the_first_point_is_the_mean_exactly():
    problem = jevo.problems.get("rastrigin", dim=30)
    result = jevo.run(jevo.algorithms.CMAES(), problem, runs=400, max_generations=0, keep=["state"])
    assert not result.state.generation.draws[:, 0, 0].any()
