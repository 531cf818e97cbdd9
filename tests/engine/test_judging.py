"""Shared keys, recommendations, and what is made of them on a noisy problem."""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jevo
from jevo.algorithms import CMAES, Islands, OpenES, RandomSearch
from jevo.core import random
from jevo.study import statistics
from tests.support import bowl_problem, small_de

SPACE = jevo.Reals(3, centre=2)
OPENES = OpenES(population_size=10, learning_rate=0.3, mutation_scale_decay=1)


def measured(x, key):
    return -jnp.sum(x**2) + 5 * random.normal(key, (), x.dtype)


NOISY = jevo.Problem(measured, SPACE, noisy=True, maximize=True, optimum=0)


def keys_met(noisy, **settings):
    """Return the first word of each key that a Python objective was given, and the result."""
    seen = []
    objective = jevo.host(lambda x, key: seen.append(int(key[0])) or x[0])
    problem = jevo.Problem(objective, SPACE, noisy=noisy, **settings)
    return seen, jevo.run(RandomSearch(population_size=4), problem, runs=2, max_generations=2)


def test_a_generation_shares_a_key_and_no_other_has_it():
    seen, result = keys_met("shared")
    generations = np.reshape(seen, (6, 4))
    assert (generations == generations[:, :1]).all()
    assert len(set(seen)) == 6
    assert result.fresh_fitness is None
    assert "flatters; judge the recommendation anew" in repr(result)


def test_a_python_objective_is_judged_when_asked_on_keys_that_no_run_has_met():
    seen, result = keys_met(True, fresh_evaluations=11)
    assert len(seen) == len(set(seen)) == result.evaluations.sum() + 2 * 11
    np.testing.assert_array_equal(result.fresh_fitness.T, [result.recommendation[:, 0]] * 11)


def test_the_recommendation_is_judged_fairly_where_the_best_value_flatters(tmp_path):
    problem = dataclasses.replace(NOISY, fresh_evaluations=2500)
    result = jevo.run(OPENES, problem, runs=5, max_generations=300)
    truth = -np.sum(result.recommendation**2, axis=1)
    np.testing.assert_allclose(result.recommendation_fitness, truth, atol=0.5)
    assert result.best_fitness.min() > 5
    assert np.median(truth) > np.median(-np.sum(result.best_solution**2, axis=1))
    assert result.best_run == result.recommendation_fitness.argmax()
    assert "judged on 2500 fresh keys" in repr(result)
    result.save(tmp_path / "result")
    assert repr(jevo.load(tmp_path / "result")) == repr(result)


@pytest.mark.broad
def test_a_noisy_result_hands_on_its_recommendation():
    first = jevo.run(OPENES, NOISY, runs=2, max_generations=20)
    second = jevo.run(OPENES, NOISY, runs=2, max_generations=0, initial=first)
    np.testing.assert_array_equal(second.recommendation, first.recommendation)


def test_a_study_ranks_by_fresh_values_and_judges_a_kept_cell_again(tmp_path):
    def compare(problem):
        entries = {"moves": OPENES, "stays": OPENES.replace(learning_rate=0)}
        settings = {"runs": 5, "max_generations": 300, "checkpoint": tmp_path}
        return jevo.compare(entries, {"noisy": problem}, **settings)

    unjudged = compare(dataclasses.replace(NOISY, fresh_evaluations=0))
    study = compare(NOISY)
    stays = study["stays", "noisy"]
    assert stays.seconds == unjudged["stays", "noisy"].seconds
    assert stays.fresh_fitness.shape == (5, 32)
    np.testing.assert_array_equal(statistics.values(stays), stays.recommendation_fitness)
    errors = [row["median"] for row in study.summary().records()]
    assert errors == pytest.approx([0, 12], abs=3)
    assert "flatters" in str(study.summary())
    mixed = jevo.Study({("a", "p"): stays, ("b", "p"): unjudged["moves", "noisy"]})
    with pytest.raises(ValueError, match="only some of the results were judged"):
        mixed.tests()


def test_ask_and_tell_recommends_what_run_does():
    optimiser = jevo.AskTell(OPENES, SPACE, max_generations=5)
    assert np.isnan(optimiser.recommendation).all()
    while not optimiser.done:
        optimiser.tell(np.sum((optimiser.ask() - 1.5) ** 2, axis=1))
    result = jevo.run(OPENES, bowl_problem().replace(space=SPACE), max_generations=5)
    np.testing.assert_allclose(optimiser.recommendation, result.recommendation[0], rtol=1e-4)
    assert (result.recommendation != result.best_solution).all()


def test_with_no_distribution_or_under_constraints_the_best_point_is_recommended():
    result = jevo.run(small_de(), bowl_problem(), max_generations=5)
    np.testing.assert_array_equal(result.recommendation, result.best_solution)
    assert result.recommendation_fitness is None
    optimiser = jevo.AskTell(OPENES, SPACE, constrained=True)
    for _ in range(3):
        points = optimiser.ask()
        optimiser.tell(points[:, 0], 2 - points[:, 0])
    np.testing.assert_array_equal(optimiser.recommendation, optimiser.best_solution)


@pytest.mark.broad
def test_a_restart_does_not_spoil_what_cmaes_recommends():
    result = jevo.run(CMAES(), bowl_problem(), runs=20, max_generations=250)
    assert (result.history.traces["restarts"][:, -1] > 0).all()
    np.testing.assert_allclose(result.recommendation, 1.5, atol=1e-3)


@pytest.mark.broad
@pytest.mark.parametrize("algorithm", [CMAES(population_size=64), Islands(OPENES, 3)])
def test_others_recommend_a_good_mean_under_noise(algorithm):
    result = jevo.run(algorithm, NOISY, runs=5, max_generations=100, batch_size=5)
    assert np.median(np.sum(result.recommendation**2, axis=1)) < 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"noisy": "common"}, "noisy='common' must be True or False, or \"shared\""),
        ({"fresh_evaluations": 5}, "is for a noisy problem"),
        ({"noisy": True, "fresh_evaluations": -1}, "fresh_evaluations=-1"),
    ],
)
def test_mistakes_are_named(settings, message):
    with pytest.raises((TypeError, ValueError), match=message):
        jevo.Problem(measured, SPACE, **settings)


def test_keys_of_jaxs_own_functions_are_shared_too():
    problem = jevo.Problem(lambda x, key: jax.random.uniform(key), SPACE, noisy="shared")
    evaluator = jevo.core.Evaluator.create(problem, jax.random.key(0))

    @jax.jit
    def three_calls(evaluator):
        first, evaluator = evaluator(jnp.zeros((2, 3)))
        second, evaluator = evaluator(jnp.ones((2, 3)))
        return first, second, evaluator.next_generation()(jnp.ones((2, 3)))[0]

    first, second, third = map(np.unique, three_calls(evaluator))
    assert first.item() == second.item() != third.item()
