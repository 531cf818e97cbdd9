import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.stats import mannwhitneyu

import jevo
from bench.hcga import sphere
from bench.peers.cellular import numpy_cellular
from jevo.algorithms.cellular import CGA, HCGA
from jevo.core import Evaluator

KEY = jax.random.key(0)
SPHERE = jevo.problems.get("sphere", dim=3)
TINY = HCGA(population_size=12, islands=2)


def test_a_dead_grid_ends_its_run_with_the_first_populations_best():
    dead = TINY.replace(alive_probability=0.0)
    result = jevo.run(dead, SPHERE, max_evaluations=10**6, record=["diversity"])
    assert result.evaluations == 12
    assert result.best_fitness == result.history.best_fitness[0, 0] < np.inf
    assert not result.history.traces["living_cells"].any()
    assert np.isfinite(result.history.traces["diversity"]).all()


def test_diversity_falls_as_a_run_converges():
    history = jevo.run(TINY, SPHERE, runs=5, max_generations=300, record=["diversity"]).history
    diversity = history.traces["diversity"].mean(axis=0)
    assert diversity[0] > 0.6 > diversity[-1] + 0.1


def test_the_compiled_objective_skips_idle_cells():
    computed = []

    def counted(x):
        def note(points):
            computed.append(len(points))
            return np.sum(np.asarray(points) ** 2, axis=-1)

        shape = jax.ShapeDtypeStruct((), x.dtype)
        return jax.pure_callback(note, shape, x, vmap_method="expand_dims")

    @jax.jit
    def move(evaluator):
        state, evaluator = HCGA().init(KEY, evaluator)
        return HCGA()._move(KEY, state.replace(generation=state.generation + 1), evaluator)[1]

    moved = move(Evaluator.create(jevo.Problem(counted, SPHERE.space), KEY)).evaluations - 400
    assert moved > 0
    assert computed[0] == 400
    assert moved <= sum(computed[1:]) < moved + 16


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"islands": 3}, "islands=3 does not divide a 20 x 20 grid .* 1, 2, 4, 5, 8, 10, 16, 20,"),
        ({"rows": 7}, "rows=7 does not divide population_size=400; these counts do: 1, 2, 4"),
        ({"migrants": 51}, "migrants=51 must be a whole number from 0 to 50"),
        ({"life_rule": "conway"}, "life_rule='conway' is not a life rule"),
        ({"radius": 0}, "radius=0"),
        ({"migration_interval": 0}, "migration_interval=0"),
        ({"mutation_rate": 5}, "mutation_rate=5"),
        ({"social": -1}, "social=-1"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ValueError, match=message):
        HCGA(**settings)


def test_operators_must_suit_the_space():
    with pytest.raises(ValueError, match="mutation='redraw' does not suit a Permutation"):
        CGA(mutation="redraw").check(jevo.Permutation(5))
    with pytest.raises(TypeError, match="hcga does not support a Discrete"):
        HCGA().check(jevo.Discrete(2, 5))


def test_the_grid_is_as_square_as_can_be_unless_rows_are_given():
    shapes = [CGA(population_size=size).shape for size in (1, 7, 200, 400)]
    assert shapes == [(1, 1), (1, 7), (10, 20), (20, 20)]
    assert [HCGA(population_size=size).shape for size in (400, 800)] == [(20, 20), (20, 40)]
    assert CGA(rows=50).shape == (50, 8)


@pytest.mark.parametrize("algorithm", [CGA(population_size=1), HCGA(population_size=8, migrants=1)])
def test_islands_of_one_cell_keep_their_shapes(algorithm):
    def two_states(evaluator):
        first, evaluator = algorithm.init(KEY, evaluator)
        return first, algorithm.step(KEY, first, evaluator)[0]

    first, second = jax.eval_shape(two_states, Evaluator.create(SPHERE, KEY))
    assert jax.tree.leaves(first) == jax.tree.leaves(second)
    assert first.grid.alive.shape == (algorithm.islands, 1, 1)


@pytest.mark.slow
def test_cga_finds_the_shortest_tour_of_a_circle():
    cities = np.exp(2j * np.pi * np.random.default_rng(0).permutation(30) / 30)
    distances = np.abs(cities[:, None] - cities)
    problem = jevo.Problem(
        lambda tour, table: jnp.sum(table[tour, jnp.roll(tour, 1)]),
        jevo.Permutation(30, distances),
        data=distances,
    )
    result = jevo.run(CGA(population_size=60, islands=2), problem, runs=3, max_generations=100)
    np.testing.assert_allclose(result.best_fitness, 60 * np.sin(np.pi / 30), 1e-5)


@pytest.mark.slow
def test_hcga_behaves_as_its_numpy_version():
    result = jevo.run(HCGA(), jevo.problems.get("sphere"), runs=40, max_generations=500)
    evaluations, best, _ = numpy_cellular(sphere, -100.0, 100.0, 30, runs=40, generations=500)
    assert mannwhitneyu(result.best_fitness, best).pvalue > 1e-3
    assert result.evaluations.mean() == pytest.approx(evaluations.mean(), rel=0.02)


def to_the_papers_accuracy(algorithm, name, runs):
    problem = jevo.problems.get(name)
    target = problem.optimum + (-1e-4 if problem.maximize else 1e-4)
    return jevo.run(algorithm, problem, runs=runs, max_generations=10_000, target=target)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["schaffer-f6", "needle", "griewank", "sphere"])
def test_hcga_reproduces_table_1(name):
    result = to_the_papers_accuracy(HCGA(), name, 100)
    assert result.success.sum() >= 90
    if name == "sphere":
        plain = to_the_papers_accuracy(CGA(), name, 20)
        needed = result.generations[result.success].mean()
        assert needed < min(2700, plain.generations[plain.success].mean() / 2)
