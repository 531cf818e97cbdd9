import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest

import jevo
from jevo.algorithms import LMMAES, PGPE, SNES, Islands, OpenES, RandomSearch
from jevo.core import Evaluator, Population, trees
from jevo.testing import check_algorithm
from tests.support import assert_identical, bowl_problem, broad_except, environment

NAMES = ["openes", "pgpe", "snes", "lm-ma-es"]
SPACE = jevo.Reals(3, centre=2)
BOWL = bowl_problem().replace(space=SPACE)
OPENES = OpenES(population_size=10)
KEY = jax.random.key(0)


@pytest.mark.parametrize("name", broad_except(NAMES, "openes"))
def test_a_generation_that_the_budget_cuts_short_does_not_move_the_mean(name):
    def mean_after(evaluations):
        algorithm = jevo.algorithms.get(name, population_size=10)
        return jevo.run(algorithm, BOWL, max_evaluations=evaluations).recommendation.tolist()

    assert mean_after(10) == mean_after(17) == [[2, 2, 2]] != mean_after(20)


@pytest.mark.parametrize("name", broad_except(NAMES))
def test_a_plateau_leaves_the_deviation_and_an_endless_slope_leaves_all_finite(name):
    algorithm = jevo.algorithms.get(name)
    slope = jevo.Problem(lambda x, tilt: tilt * x[0], jevo.Reals(200, centre=2), data=0.0)
    flat = jevo.run(algorithm, slope, max_generations=50)
    expected = getattr(algorithm, "mutation_scale_decay", 1)
    assert flat.history.traces["deviation"][0, -1] == pytest.approx(expected, rel=0.5)
    # Having no utility that sums to 0, LM-MA-ES takes a random walk.
    assert name == "lm-ma-es" or np.allclose(flat.recommendation, 2, atol=1e-4)
    steep = jevo.run(algorithm, slope.replace(data=1.0), max_generations=5000)
    assert np.isfinite(steep.recommendation).all()
    assert steep.recommendation[0, 0] < -100
    assert steep.invalid == 0


@pytest.mark.parametrize("name", broad_except(NAMES))
def test_the_mean_finds_an_optimum_on_a_bound_beside_a_pinned_axis(name):
    problem = bowl_problem().replace(space=jevo.Box([-900, 2, 7], [100, 5, 7]))
    problem = problem.replace(objective=lambda x, _: (x[0] / 300) ** 2 + x[1] + x[2])
    result = jevo.run(jevo.algorithms.get(name), problem, runs=3, max_generations=1000)
    assert np.all(np.abs(result.recommendation - [0, 2, 7]) <= [30, 0.1, 0])


@pytest.mark.parametrize("name", NAMES)
def test_neither_a_state_nor_a_trace_holds_a_population(name):
    algorithm, dim = jevo.algorithms.get(name, population_size=1000), 10**4
    evaluator = Evaluator.create(jevo.Problem(jnp.sum, jevo.Reals(dim)), KEY)
    state = jax.eval_shape(lambda: algorithm.init(KEY, evaluator)[0])
    assert trees.byte_size(state) < 4 * dim * 40
    assert trees.byte_size(jax.eval_shape(algorithm.trace, state)) == 8


def test_the_mean_moves_to_a_newcomer_only_if_that_beats_the_generation():
    @jax.jit
    def mean_after(cost):
        state, evaluator = OPENES.init(KEY, Evaluator.create(BOWL, KEY))
        members = OPENES.population(state)
        changed = Population(members.solutions.at[4].set(9), members.cost.at[4].set(cost))
        return OPENES.recommendation(OPENES.with_population(state, changed), evaluator)

    assert (mean_after(-1.0).tolist(), mean_after(1e3).tolist()) == ([9] * 3, [2] * 3)


def test_random_search_stays_about_each_runs_own_start():
    starts = np.array([[[50.0] * 3], [[-50.0] * 3]])
    settings = {"runs": 2, "max_generations": 2, "initial": starts, "keep": ["population"]}
    members = jevo.run(RandomSearch(), BOWL, **settings).population.solutions
    assert np.std(members - starts, axis=(1, 2)) == pytest.approx([1, 1], abs=0.2)
    assert np.mean(members, axis=(1, 2)) == pytest.approx([50, -50], abs=0.3)


@pytest.mark.broad
def test_optaxs_adamw_agrees_with_ours_and_is_part_of_the_job(tmp_path):
    def run(algorithm, **settings):
        return jevo.run(algorithm, BOWL, max_generations=10, dtype="float64", **settings)

    def by_optax(rate):
        return OpenES(population_size=10, optimizer=optax.adamw(rate, weight_decay=0.1))

    ours = run(OPENES.replace(learning_rate=0.05, learning_rate_decay=1, weight_decay=0.1))
    theirs = run(by_optax(0.05), checkpoint=tmp_path)
    np.testing.assert_allclose(theirs.recommendation, ours.recommendation, rtol=1e-6)
    assert_identical(run(by_optax(0.05), checkpoint=tmp_path), theirs)
    assert (run(by_optax(0.01)).recommendation != theirs.recommendation).all()
    with pytest.raises(ValueError, match="do not compute what they did"):
        run(by_optax(0.01), checkpoint=tmp_path)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: OpenES(population_size=7), "population_size=7 must be even"),
        (lambda: PGPE(population_size=None), "population_size=None"),
        (lambda: PGPE(optimizer="clip"), "Did you mean 'clipup'"),
        (lambda: OpenES(optimizer=optax.adam), "an Optax transformation such as"),
        (lambda: OpenES(optimizer=optax.sgd(1), learning_rate=0.01), "would do nothing"),
        (lambda: OpenES(learning_rate_decay=0), "learning_rate_decay=0"),
        (lambda: SNES(mutation_scale=0), "mutation_scale=0"),
        (lambda: LMMAES(memory_size=2**30).check(SPACE), "memory_size=1073741824"),
        (lambda: SNES().check(jevo.Discrete(2, 3)), "does not support a Discrete"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises((TypeError, ValueError), match=message):
        mistake()


@pytest.mark.slow
@pytest.mark.parametrize(
    "algorithm", [Islands(SNES(), 3, interval=4), OpenES(optimizer=optax.adam(0.05))]
)
def test_variants_keep_the_contract(algorithm):
    check_algorithm(algorithm)


@pytest.mark.slow
def test_lm_ma_es_follows_a_rotated_valley_that_stops_snes():
    def cigar(x):
        along = jnp.mean(x)
        return len(x) * along**2 + 1e6 * jnp.sum((x - along) ** 2)

    problem = jevo.Problem(cigar, jevo.Reals(200, centre=3))
    settings = {"runs": 3, "max_evaluations": 1_500_000, "dtype": "float64", "target": 1e-8}
    assert jevo.run(LMMAES(), problem, **settings).success.all()
    assert jevo.run(SNES(), problem, **settings).best_fitness.min() > 100


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the units of ru_maxrss")
@pytest.mark.parametrize("name", NAMES)
def test_a_million_weights_take_under_two_gigabytes(name, tmp_path):
    script = f"""
import resource, numpy as np, jevo
weights = {{"w": np.random.default_rng(0).normal(size=(999, 1000)), "b": np.zeros(1000)}}
space = jevo.TreeSpace.around(weights, 0.1)
problem = jevo.Problem(lambda p: ((p["w"] @ p["b"]) ** 2).sum(), space)
algorithm = jevo.algorithms.get({name!r}, population_size=64)
jevo.run(algorithm, problem, max_generations=3).save("result")
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""
    command = [sys.executable, "-c", script]
    printed = subprocess.check_output(command, cwd=tmp_path, env=environment(tmp_path))
    assert int(printed) * 1024 < 2e9
    assert (tmp_path / "result").stat().st_size < 2.1 * 4e6
