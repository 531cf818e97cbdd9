from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jevo
from jevo import AskTell
from jevo.asktell import saving
from jevo.core import Algorithm, Population, random
from jevo.core.spaces.stored import space_from_parts, space_to_parts

BOX = jevo.Box([-5, 0, 1], [5, 2, 9])
DE = jevo.algorithms.DE(population_size=7)
TREE = jevo.TreeSpace({"rate": jevo.LogScale(1e-4, 1), "pair": [(0, 1), jevo.Box(-1, 1, dim=2)]})
SAVED = Path(__file__).parents[1] / "formats" / "ask-tell-v1.npz"


def bowl(x):
    return np.sum((x - 1.25) ** 2 * np.arange(1, x.shape[-1] + 1), axis=-1)


class Climber(Algorithm[Population]):
    """Evaluates twice in `init`, then in a scan, in a masked loop, and on odd steps not at all."""

    def init(self, key, evaluator):
        solutions = evaluator.starting_points(key, 3)
        first, evaluator = evaluator(solutions[:1])
        rest, evaluator = evaluator(solutions[1:])
        return (Population(solutions, jnp.concatenate([first, rest])), 0), evaluator

    def step(self, key, state, evaluator):
        members, age = state

        def climb(carry, key, active):
            members, evaluator = carry
            noise = random.normal(key, (2, *members.solutions.shape), evaluator.dtype)
            trials = evaluator.space.clip(members.solutions[None] + noise)
            cost, evaluator = evaluator(trials, active=active & (age % 2 == 0))
            better = cost[0] < members.cost
            return (members.where(better, Population(trials[0], cost[0])), evaluator), better

        carry, better = jax.lax.scan(
            lambda carry, key: climb(carry, key, True), (members, evaluator), random.split(key)
        )
        _, (members, evaluator), _ = jax.lax.while_loop(
            lambda loop: loop[2].any(),
            lambda loop: (loop[0] + 1, *climb(loop[1], random.fold_in(key, loop[0]), loop[2])),
            (2, carry, better[-1]),
        )
        return (members, age + 1), evaluator


def drive(optimiser, objective=bowl, between=lambda optimiser: optimiser):
    batches = []
    while not optimiser.done:
        batches.append(optimiser.ask())
        optimiser = between(optimiser)
        optimiser.tell(objective(batches[-1]))
    return batches, optimiser


def assert_same_as_run(algorithm, space, **settings):
    seen = []
    problem = jevo.Problem(jevo.host(lambda x: seen.append(x) or bowl(x), vectorized=True), space)
    result = jevo.run(algorithm, problem, **settings)
    batches, optimiser = drive(AskTell(algorithm, space, **settings))
    assert list(map(len, batches)) == list(map(len, seen))
    # The two are separate programs, which a compiler may round differently.
    np.testing.assert_allclose(np.concatenate(batches), np.concatenate(seen), rtol=0, atol=1e-9)
    assert optimiser.evaluations == result.evaluations[0]
    assert optimiser.generations == result.generations[0]
    assert optimiser.best_fitness == pytest.approx(result.best_fitness[0], abs=1e-9)
    np.testing.assert_allclose(optimiser.best_solution, result.best_solution[0], atol=1e-6)
    return batches


def reloaded(path, **given):
    def reload(optimiser):
        optimiser.save(path)
        return AskTell.load(path, **given)

    return reload


def test_many_calls_a_step_visit_the_points_of_run_also_through_files(tmp_path):
    settings = {"seed": 3, "max_evaluations": 70, "dtype": "float64", "initial": [0, 1, 2]}
    batches = assert_same_as_run(Climber(), BOX, **settings)
    assert {1, 2, 6} < set(map(len, batches))
    reload = reloaded(tmp_path / "state", algorithm=Climber())
    again, _ = drive(AskTell(Climber(), BOX, **settings), between=reload)
    np.testing.assert_array_equal(np.concatenate(again), np.concatenate(batches))
    with pytest.raises(ValueError, match=r"AskTell.load\(path, algorithm=...\)"):
        AskTell.load(tmp_path / "state")
    with pytest.raises(ValueError, match="saved with the algorithm"):
        AskTell.load(tmp_path / "state", algorithm=DE)


@pytest.mark.parametrize(
    ("limit", "sizes"),
    [
        ({"max_evaluations": 17}, [7, 7, 3]),
        ({"max_generations": 1}, [7, 7]),
        ({"target": 1e3}, [7]),
    ],
)
def test_each_limit_ends_the_run(limit, sizes):
    batches, optimiser = drive(AskTell(DE, BOX, **limit))
    assert list(map(len, batches)) == sizes
    assert optimiser.ask().shape == (0, 3)
    optimiser.tell([])
    assert optimiser.evaluations == sum(sizes)


def test_a_refused_tell_loses_nothing():
    optimiser = AskTell(DE, BOX)
    with pytest.raises(RuntimeError, match="call ask"):
        optimiser.tell(np.zeros(7))
    solutions = optimiser.ask()
    for values, message in [
        (np.zeros(6), "length 6, and ask.. gave 7"),
        (np.zeros(8), "length 8"),
        (np.zeros((7, 2)), r"shape \(7, 2\)"),
        ([None] * 7, "real numbers"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            optimiser.tell(values)
    with pytest.raises(ValueError, match="constrained=True"):
        optimiser.tell(np.zeros(7), np.zeros(7))
    assert (optimiser.ask() == solutions).all()
    with pytest.warns(UserWarning, match="overflows"):
        optimiser.tell([np.nan, 4, 2, np.inf, 1e300, 3, 5])
    assert (optimiser.best_fitness, optimiser.evaluations) == (2, 7)
    assert (optimiser.best_solution == solutions[2]).all()
    with pytest.raises(RuntimeError, match="call ask"):
        optimiser.tell(np.zeros(7))


def test_maximising_a_pytree_under_constraints_through_a_file(tmp_path):
    optimiser = AskTell(DE, TREE, maximize=True, constrained=True)
    asked = optimiser.ask()
    assert asked["pair"][1].shape == (7, 2)
    limits = [[1, -9], [0.25, 0.25], [np.nan, 0], [0.5, 1], [2, 0], [3, 0], [4, 0]]
    optimiser.tell(np.arange(7), limits)
    assert (optimiser.best_fitness, optimiser.violation) == (1, 0.5)
    asked = optimiser.ask()
    optimiser = reloaded(tmp_path / "state")(optimiser)
    optimiser.tell(-np.arange(7), [1, 1, 0, -1, 1, 1, 1])
    assert (optimiser.best_fitness, optimiser.violation) == (-2, 0)
    assert optimiser.best_solution["rate"] == asked["rate"][2]
    assert (optimiser.best_solution["pair"][1] == asked["pair"][1][2]).all()


def test_a_step_may_have_more_answers_than_there_was_room_for(monkeypatch):
    expected, _ = drive(AskTell(DE, BOX, max_evaluations=30))
    monkeypatch.setattr("jevo.asktell.replayer._FIRST_ROOM", 1)
    batches, _ = drive(AskTell(DE, BOX, max_evaluations=30))
    np.testing.assert_array_equal(np.concatenate(batches), np.concatenate(expected))


@pytest.mark.filterwarnings("ignore:the algorithm now wants other solutions")
def test_a_file_of_the_first_version_goes_on():
    optimiser = AskTell.load(SAVED)
    assert (optimiser.best_solution**2).sum() == pytest.approx(9.510128)
    optimiser.tell(np.arange(len(optimiser.ask())) - 3)
    assert (optimiser.evaluations, optimiser.generations, optimiser.best_fitness) == (21, 2, -3)


def test_values_for_other_solutions_than_the_saved_ones_are_refused(tmp_path):
    optimiser = AskTell(DE, BOX)
    optimiser.ask()
    optimiser.save(tmp_path / "state")
    tree = saving.FORMAT.read(tmp_path / "state", dict)
    saving.FORMAT.write(tmp_path / "state", tree | {"waiting": tree["waiting"] + 0.1})
    with pytest.warns(UserWarning, match="ask again"):
        optimiser = AskTell.load(tmp_path / "state")
    with pytest.raises(RuntimeError, match="call ask"):
        optimiser.tell(np.zeros(7))


@pytest.mark.parametrize(
    "space", [BOX, TREE, jevo.Discrete(4, 3), jevo.Permutation(2, [[0, 1], [2, 0]])]
)
def test_every_kind_of_space_comes_back(space):
    back = space_from_parts(space.describe()["type"], space_to_parts(space))
    assert jax.tree.all(jax.tree.map(np.array_equal, back, space))


@pytest.mark.parametrize("name", jevo.algorithms.names())
def test_every_registered_algorithm_loads_without_being_passed(name):
    assert saving._can_rebuild(jevo.algorithms.get(name))


@pytest.mark.broad
@pytest.mark.parametrize("name", jevo.algorithms.names(objectives=1))
def test_every_algorithm_visits_the_points_of_run_from_the_given_start(name, tmp_path):
    algorithm, space = jevo.algorithms.get(name), jevo.Box(np.arange(7) - 9, 2)
    starts = np.random.default_rng(0).uniform(-2, 2, (3, 7))
    settings = {"seed": 5, "max_evaluations": 3001, "dtype": "float64", "initial": starts}
    batches = assert_same_as_run(algorithm, space, **settings)
    # Its members are partial solutions, so only the first point is evaluated whole.
    whole = starts[:1] if name == "hmpca-robust" else starts
    assert set(map(tuple, whole)) <= set(map(tuple, batches[0]))

    optimiser = AskTell(algorithm, space, **settings)
    for batch in batches[:3]:
        optimiser.ask()
        optimiser.tell(bowl(batch))
    rest, _ = drive(reloaded(tmp_path / "state")(optimiser))
    np.testing.assert_array_equal(np.concatenate(rest), np.concatenate(batches[3:]))
