import jax.numpy as jnp
import numpy as np

import jevo
from jevo.core import Algorithm, Population, Struct
from jevo.results import history
from tests.support import bowl_problem


class Walk(Struct):
    population: Population
    age: jnp.ndarray


class Walker(Algorithm):
    """Evaluates one point a generation, each a little nearer to the optimum."""

    def init(self, key, evaluator):
        return self.visit(jnp.int32(0), evaluator)

    def step(self, key, state, evaluator):
        return self.visit(state.age + 1, evaluator)

    def visit(self, age, evaluator):
        point = jnp.array([[1.0, 0, 0]]) / (1 + age)
        cost, evaluator = evaluator(point)
        return Walk(Population(point, cost), age), evaluator

    def trace(self, state):
        return {"ages": jnp.stack([state.age, -state.age])}


RECORD = {"gene": lambda solutions, space: solutions[0, 0]}


def walk(generations):
    problem = bowl_problem(centre=0.0)
    return jevo.run(Walker(), problem, runs=2, max_generations=generations, record=RECORD).history


def test_each_snapshot_is_of_the_generation_that_it_names():
    past = walk(1001)
    generations = past.generations
    assert generations[:66].tolist() == [*range(65), 66]
    assert generations[-1] == 1001
    assert (np.diff(generations) > 0).all()
    np.testing.assert_array_equal(past.evaluations[1], generations + 1)
    np.testing.assert_allclose(past.best_fitness[1], (1.0 + generations) ** -2, rtol=1e-6)
    np.testing.assert_array_equal(past.traces["ages"][0], np.stack([generations, -generations], 1))
    np.testing.assert_allclose(past.traces["gene"][0], 1 / (1 + generations), rtol=1e-6)


def test_a_history_is_bounded():
    assert len(walk(100_000).generations) < 420
    assert history.slot_of(jnp.int32(2**31 - 1)) == history.SLOTS - 1


def test_the_device_and_the_host_agree_on_slots():
    generations = np.unique(np.r_[:3000, np.geomspace(1, 2**31 - 1, 3000)].astype(np.int32))
    slots = history.slot_of(jnp.asarray(generations))
    np.testing.assert_array_equal(slots, history.points_until(generations) - 1)


def test_a_run_that_has_ended_keeps_its_last_values():
    algorithm = jevo.algorithms.DE(population_size=10)
    result = jevo.run(algorithm, bowl_problem(), runs=40, max_generations=200, target=1e-3)
    past = result.history
    assert result.generations.min() < past.generations[-1] == result.generations.max()
    reached = np.minimum(past.generations, result.generations[:, None])
    np.testing.assert_array_equal(past.evaluations, 10 * (reached + 1))
    assert (np.diff(past.best_fitness) <= 0).all()
