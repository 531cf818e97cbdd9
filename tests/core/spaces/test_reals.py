import collections

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import jevo
from jevo import Reals, TreeSpace
from jevo.algorithms import CMAES, DE, LSHADE, PSO, Islands
from jevo.core import Evaluator
from tests.support import bowl_problem, broad_except

Layer = collections.namedtuple("Layer", "weights bias")


def unbounded(space=None, **settings):
    return bowl_problem(**settings).replace(space=space or Reals(3))


def test_samples_are_normal_about_the_centre():
    space = Reals(2, [1, -100], [0.1, 5])
    draws = (np.asarray(space.sample(jax.random.key(0), (4000,))) - [1, -100]) / [0.1, 5]
    assert min(stats.kstest(axis, "norm").pvalue for axis in draws.T) > 1e-4
    assert space.contains([[0, 1e300], [0, np.inf], [np.nan, 0]]).tolist() == [1, 0, 0]


@pytest.mark.parametrize(("initial", "start"), [(None, 7), ([[-50] * 3, [60] * 3], -50)])
def test_the_first_points_are_the_start_and_its_neighbours(initial, start):
    evaluator = Evaluator.create(unbounded(Reals(3, 7, 0.1)), jax.random.key(0), initial=initial)
    points = np.asarray(evaluator.starting_points(jax.random.key(1), 200))
    assert points[:1].tolist() == [[start] * 3]
    assert initial is None or points[1].tolist() == [60] * 3
    assert np.sqrt(np.mean((points[2:] - start) ** 2)) == pytest.approx(0.1, rel=0.15)


@given(st.lists(st.lists(st.integers(1, 3), max_size=3), min_size=1, max_size=4))
def test_around_starts_at_the_example(shapes):
    example = [np.random.default_rng(0).normal(size=shape) for shape in shapes]
    space = TreeSpace.around(example, 0.1)
    assert isinstance(space, Reals)
    assert not isinstance(space, jevo.Box)
    np.testing.assert_equal(space.decode(space.centre), example)
    assert (space.encode(example) == space.centre).all()


def test_around_takes_a_scale_for_each_array_and_any_real_type():
    example = Layer(jnp.ones((2, 2), jnp.bfloat16), [3, np.zeros(0)])
    space = TreeSpace.around(example, Layer(np.array([1, 2]), [9, 1]))
    assert space.scale.tolist() == [1, 2, 1, 2, 9]
    assert space.centre.tolist() == [1, 1, 1, 1, 3]


def test_a_description_tells_long_centres_apart_and_holds_no_copy():
    first, second = (Reals(10**4, np.arange(10.0**4) + shift).describe() for shift in (0, 1e-9))
    assert first != second
    assert len(repr(first)) < 200


@pytest.mark.parametrize(
    "algorithm",
    broad_except([DE(crossover_rate=0.5), PSO(), CMAES(), Islands(CMAES(), 2)], CMAES()),
    ids=lambda algorithm: algorithm.name,
)
def test_an_optimum_many_scales_away_is_found_and_an_endless_slope_stays_finite(algorithm):
    result = jevo.run(algorithm, unbounded(centre=12.0), runs=3, max_generations=1000)
    np.testing.assert_allclose(result.best_solution, 12, atol=1e-2)
    slope = jevo.Problem(lambda x: x[0], Reals(3))
    result = jevo.run(algorithm, slope, max_generations=3000)
    assert np.isfinite(result.best_solution).all()
    assert result.best_fitness < -100
    assert result.invalid == 0


def test_cmaes_stays_with_its_start_on_a_plateau_and_under_noise():
    optimiser = jevo.AskTell(CMAES(step_size=0.1), Reals(3, scale=0.2), initial=[50, 60, 70])
    steps = []
    for _ in range(300):
        steps.append(optimiser.ask() - [50, 60, 70])
        optimiser.tell(np.zeros(len(steps[-1])))
    assert 0 < np.abs(steps[0]).max() < 0.5
    assert np.std(steps[100:]) == pytest.approx(0.3, rel=0.1)
    assert np.abs(np.mean(steps[100:], axis=(0, 1))).max() < 0.05

    noisy = jevo.Problem(lambda x, key: x @ x + jax.random.normal(key), Reals(8, 2), noisy=True)
    result = jevo.run(CMAES(population_size=32), noisy, runs=3, max_generations=400)
    assert not result.history.traces["restarts"].any()


def test_a_scale_that_float32_blurs_gets_float64_or_a_warning():
    problem = unbounded(Reals(3, 1e4, 0.01), centre=1e4 + 0.001)
    result = jevo.run(DE(population_size=10), problem, max_generations=0)
    assert result.settings["dtype"] == "float64"
    with pytest.warns(UserWarning, match="few numbers from 9999.99 to 10000.01"):
        jevo.AskTell(DE(), problem.space, dtype="float32")
    with pytest.warns(UserWarning, match="within a step of initial"):
        jevo.AskTell(DE(), Reals(3, scale=0.01), initial=[1e4] * 3, dtype="float32")


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: Reals(0), "dim=0"),
        (lambda: Reals(2, [1, 2, 3]), r"centre has shape \(3,\)"),
        (lambda: Reals(2, np.inf), "centre=inf is not finite"),
        (lambda: Reals(2, scale=[1, 0]), "scale=0 must be above 0"),
        (lambda: Reals(2, scale="wide"), "scale='wide'"),
        (lambda: Reals(2, 1e20), "float64 cannot take a step of scale=1 from centre=1e"),
        (lambda: jevo.Box(-np.inf, np.inf, 2), "jevo.Reals"),
        (lambda: TreeSpace.around({"f": jnp.tanh}, 1), "parameter f: .* equinox.partition"),
        (lambda: TreeSpace.around({"n": np.arange(3)}, 1), "parameter n: it holds int64"),
        (lambda: TreeSpace.around({"k": jax.random.key(0)}, 1), "parameter k: it holds key"),
        (lambda: TreeSpace.around({"a": np.nan}, 1), "parameter a: centre=.* is not finite"),
        (lambda: TreeSpace.around({"a": 1.0}, {"b": 1}), "scale=.* pytree like the example"),
        (lambda: jevo.AskTell(LSHADE(), Reals(2)), "lshade needs a box"),
        (lambda: jevo.AskTell(DE(), Reals(2), initial=[0, np.nan]), "outside the space"),
        (lambda: jevo.AskTell(DE(), Reals(1, 1e9), dtype="float32"), "float32 cannot take a step"),
        (lambda: jevo.AskTell(DE(), Reals(1), initial=[1e50]), "from initial=|initial or scale"),
        (lambda: jevo.operators.entropy_diversity(np.ones((3, 2)), Reals(2)), "has no bounds"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises((TypeError, ValueError), match=message):
        mistake()


@pytest.mark.parametrize("space", [Reals(3, [1, 2, 3]), TreeSpace.around({"a": np.ones(3)}, 0.5)])
def test_an_ask_tell_file_holds_the_space(space, tmp_path):
    optimiser = jevo.AskTell(DE(population_size=10), space)
    asked = optimiser.ask()
    optimiser.save(tmp_path / "state")
    np.testing.assert_equal(jevo.load(tmp_path / "state").ask(), asked)
