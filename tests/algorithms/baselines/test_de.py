import jax
import numpy as np
import pytest
from scipy import optimize, stats

import jevo
from jevo.algorithms import DE
from jevo.algorithms.baselines.de import STRATEGIES
from jevo.core import Evaluator, Population

KEY = jax.random.key(0)


def test_one_generation_uses_the_old_population_and_one_dithered_scale():
    """Every trial must be a + F (b - c) over the *old* members, with the same F."""
    algorithm = DE(population_size=5, scale_factor=0.5, dither=0.5, crossover_rate=1.0)
    problem = jevo.Problem(lambda x: 0 * x[0], jevo.Box(-9, 9, dim=5))
    state = Population(np.eye(5, dtype=np.float32), np.zeros(5, np.float32))
    step = jax.jit(algorithm.step)
    scales = []
    for key in jax.random.split(KEY, 200):
        weights = np.sort(
            step(key, jax.tree.map(jax.numpy.asarray, state), Evaluator.create(problem, KEY))[
                0
            ].solutions
        )
        scale = weights[0, 3]
        np.testing.assert_allclose(weights, np.tile([-scale, 0, 0, scale, 1], (5, 1)))
        scales.append(scale)
    assert stats.kstest(scales, stats.uniform(0.5, 0.5).cdf).pvalue > 1e-4


def scipy_finals(strategy, runs, generations):
    name = strategy.replace("/", "").replace("-", "")
    return [
        optimize.differential_evolution(
            lambda x: np.sum((x - 1.5) ** 2, axis=0),
            [(-5, 5)] * 6,
            strategy=name,
            maxiter=generations,
            popsize=5,
            tol=0,
            mutation=0.7,
            recombination=0.8,
            rng=seed,
            polish=False,
            init="random",
            updating="deferred",
            vectorized=True,
        ).fun
        for seed in range(runs)
    ]


@pytest.mark.parametrize(
    "strategy",
    [
        s if s in ("rand/1/bin", "best/1/exp") else pytest.param(s, marks=pytest.mark.slow)
        for s in STRATEGIES
    ],
)
def test_it_converges_as_scipys_does(strategy):
    algorithm = DE(
        population_size=30,
        strategy=strategy,
        scale_factor=0.7,
        crossover_rate=0.8,
        bound_repair="redraw",
    )
    problem = jevo.Problem(lambda x: ((x - 1.5) ** 2).sum(), jevo.Box(-5, 5, dim=6))
    ours = jevo.run(algorithm, problem, runs=200, max_generations=30).best_fitness
    assert stats.mannwhitneyu(ours, scipy_finals(strategy, 40, 30)).pvalue > 1e-3


@pytest.mark.parametrize(
    ("strategy", "smallest"), list(zip(STRATEGIES, [4, 4, 3, 3, 3, 3, 6, 6], strict=True))
)
def test_the_smallest_population_traces_and_a_smaller_is_refused(strategy, smallest):
    algorithm = DE(strategy=strategy, population_size=smallest)
    evaluator = Evaluator.create(jevo.problems.get("sphere", dim=1), KEY)
    state, _ = jax.eval_shape(lambda: algorithm.step(KEY, *algorithm.init(KEY, evaluator)))
    assert state.solutions.shape == (smallest, 1)
    with pytest.raises(ValueError, match=f"population_size={smallest - 1}.*at least {smallest}"):
        DE(strategy=strategy, population_size=smallest - 1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"strategy": "rand/1/binomial"}, "Did you mean 'rand/1/bin'"),
        ({"crossover_rate": 1.5}, "crossover_rate=1.5.*from 0 to 1"),
        ({"scale_factor": "big"}, "scale_factor='big'"),
        ({"bound_repair": "clamp"}, "Did you mean 'clip'"),
        ({"population": 5}, "Did you mean 'population_size'"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises((ValueError, TypeError), match=message):
        jevo.algorithms.get("de", **settings)


def test_the_registry_and_the_class_give_the_same_object():
    assert jevo.algorithms.get("DE", dither=0.1) == DE(dither=0.1) != DE()
