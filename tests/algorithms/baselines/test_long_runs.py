"""Whole runs in float32, on functions that strain the arithmetic."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.stats import ortho_group

import jevo
from jevo.algorithms import CMAES, LSHADE, PSO
from jevo.core import Evaluator, random
from jevo.testing import check_algorithm

DIM = 5
ROTATION = ortho_group.rvs(DIM, random_state=0)


def quadratic(x, data):
    matrix, centre, offset = data
    return jnp.sum((matrix @ (x - centre)) ** 2) + offset


def ellipsoid(condition=1, factor=1, reach=5, centre=0, offset=0):
    matrix = np.sqrt(factor * np.geomspace(1, condition, DIM))[:, None] * ROTATION
    data = (matrix, np.full(DIM, centre, float), float(offset))
    return jevo.Problem(quadratic, jevo.Box(-reach, reach, DIM), data=data)


STRAINS = {
    "flat": ellipsoid(factor=0, offset=3),
    "tiny values": ellipsoid(factor=1e-30),
    "tiny box": ellipsoid(factor=1e30, reach=1e-25),
    "huge box": ellipsoid(factor=1e-30, reach=1e30),
    "ill-conditioned": ellipsoid(condition=1e14),
    "singular": ellipsoid(condition=1e-70, centre=1),
}


@jax.jit
def advance(algorithm, evaluator, steps):
    def step(index, carry):
        state, evaluator = algorithm.step(random.fold_in(key, index + 1), *carry[:2])
        numbers = [
            jnp.isfinite(leaf).all()
            for path, leaf in jax.tree.leaves_with_path(state)
            if path[-1].name not in ("cost", "record")
        ]
        return state, evaluator.next_generation(), carry[2] & jnp.stack(numbers).all()

    key = jax.random.key(0)
    return jax.lax.fori_loop(0, steps, step, (*algorithm.init(key, evaluator), True))


def finish(algorithm, problem, steps):
    evaluator = Evaluator.create(problem, jax.random.key(1), max_generations=steps)
    return advance(algorithm, evaluator, steps)


def assert_finite(algorithm, problem, steps):
    _, evaluator, always_finite = finish(algorithm, problem, steps)
    assert always_finite
    assert np.isfinite(evaluator.best_cost)


@pytest.mark.parametrize("strain", STRAINS)
def test_cmaes_stays_finite(strain):
    assert_finite(CMAES(max_population_size=32), STRAINS[strain], 2000)


@pytest.mark.parametrize(
    ("problem", "goal"),
    [
        (ellipsoid(condition=1e10), 1e-20),
        (ellipsoid(factor=1e-25, centre=1), 1e-34),
        (ellipsoid(centre=6), DIM + 1e-4),
    ],
    ids=["ill-conditioned", "tiny values", "optimum in a corner"],
)
def test_cmaes_converges_in_float32(problem, goal):
    assert finish(CMAES(max_population_size=32), problem, 900)[1].best_cost < goal


def test_restarts_double_the_steps_of_a_generation_up_to_a_limit():
    # Ten flat generations end a search, which waits for a step that the next length divides.
    expected = {9: (0, 9), 10: (1, 0), 31: (1, 10), 32: (2, 0), 71: (2, 9), 72: (3, 0), 81: (3, 2)}
    for steps, (restarts, age) in expected.items():
        state, evaluator, _ = finish(CMAES(max_population_size=32), STRAINS["flat"], steps)
        assert (state.search.restarts, state.search.distribution.age) == (restarts, age)
        assert evaluator.evaluations == 8 * (steps + 1)


VARIANTS = {
    "cmaes": CMAES(),
    "cmaes without restarts": CMAES(restarts=False),
    "diagonal cmaes": CMAES(diagonal=True),
    "diagonal cmaes without restarts": CMAES(diagonal=True, restarts=False),
    "lshade": LSHADE(population_size=30),
    "pso": PSO(),
}


@pytest.mark.slow
@pytest.mark.parametrize("variant", VARIANTS)
def test_long_runs_stay_finite(variant):
    for problem in STRAINS.values():
        assert_finite(VARIANTS[variant], problem, 50_000)


@pytest.mark.slow
@pytest.mark.parametrize(
    "algorithm",
    [
        CMAES(population_size=2, active=False),
        CMAES(population_size=3, diagonal=True),
        # Not both at once: four members with no archive collapse, and do no better than chance.
        LSHADE(population_size=4, memory_size=1),
        LSHADE(archive_rate=0),
        PSO(population_size=5, topology="ring"),
    ],
    ids=["cmaes", "diagonal cmaes", "lshade", "lshade without archive", "pso"],
)
def test_the_smallest_sizes_keep_the_contract(algorithm):
    check_algorithm(algorithm)
