import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

import jevo
from jevo.algorithms import PSO
from jevo.algorithms.baselines.pso import Swarm, pulls
from jevo.core import Evaluator, Population, random

KEY = jax.random.key(0)


@pytest.mark.parametrize(
    ("topology", "leaders"), [("global", [3, 3, 3, 3, 3, 3]), ("ring", [0, 0, 3, 3, 3, 0])]
)
def test_a_step_follows_the_equations(topology, leaders):
    algorithm = PSO(population_size=6, topology=topology, inertia=0.6, cognitive=1.1, social=1.9)
    problem = jevo.Problem(jnp.sum, jevo.Box(-1, 1, dim=4))
    best, here, velocity = np.random.default_rng(0).uniform(-1, 1, (3, 6, 4)).astype(np.float32)
    cost = np.array([-1, 0.5, 4, -2, 3, 0], np.float32)

    @jax.jit
    def step():
        swarm = Swarm(Population(jnp.asarray(best), jnp.asarray(cost)), here, velocity)
        drawn = pulls(random.split(KEY)[0], here)
        return algorithm.step(KEY, swarm, Evaluator.create(problem, KEY))[0], drawn

    after, (own, social) = jax.device_get(step())
    moved = 0.6 * velocity + 1.1 * own * (best - here) + 1.9 * social * (best[leaders] - here)
    outside = np.abs(here + moved) > 1
    position = np.where(outside, (here + np.sign(here + moved)) / 2, here + moved)
    improved = position.sum(axis=1) <= cost
    assert outside.any()
    assert 0 < improved.sum() < 6
    np.testing.assert_allclose(after.position, position, atol=1e-6)
    np.testing.assert_allclose(after.velocity, np.where(outside, 0, moved), atol=1e-6)
    kept = np.where(improved[:, None], position, best)
    np.testing.assert_allclose(after.population.solutions, kept, atol=1e-6)


def test_a_particle_sets_out_halfway_to_another_point_of_the_box():
    problem = jevo.Problem(jnp.sum, jevo.Box(10, 12, dim=5))
    swarm, _ = jax.jit(lambda: PSO(population_size=200).init(KEY, Evaluator.create(problem, KEY)))()
    aims = np.ravel(swarm.position + 2 * swarm.velocity)
    assert stats.kstest(aims, stats.uniform(10, 2).cdf).pvalue > 1e-4
    assert abs(np.corrcoef(aims, np.ravel(swarm.position))[0, 1]) < 0.12


def test_pulls_are_uniform_and_independent():
    own, social = jax.jit(pulls)(KEY, np.zeros((400, 50), np.float32))
    counts = np.histogram2d(np.ravel(own), np.ravel(social), bins=10, range=[(0, 1)] * 2)[0]
    assert counts.sum() == 20_000
    assert stats.chisquare(counts.ravel()).pvalue > 1e-3


def test_an_unknown_topology_is_named():
    with pytest.raises(ValueError, match=r"unknown topology 'star'.*global, ring, square"):
        PSO(topology="star")
