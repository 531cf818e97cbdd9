"""Whole runs with several objectives, through each part of the engine."""

import json
import warnings

import jax.numpy as jnp
import moocore
import numpy as np
import pytest

import jevo
from jevo.algorithms import MOEAD, NSGA2, NSGA3, SMSEMOA, MOCell
from tests.support import assert_identical, broad_except, compilations

NAMES = ["nsga2", "nsga3", "moead", "sms-emoa", "mocell"]
EVERY_NAME = pytest.mark.parametrize("name", broad_except(NAMES, "nsga2"))
BROAD_NAMES = pytest.mark.parametrize("name", broad_except(NAMES))
BOX = jevo.Box(-4, 4, 3)


def two_bowls(x, gap):
    """The second value is maximised. The front joins the origin to (gap, 0, 0)."""
    return (x**2).sum(), -((x[0] - gap) ** 2) - (x[1:] ** 2).sum()


def right_of_a_half(x):
    return 0.5 - x[0]


PROBLEM = jevo.Problem(
    two_bowls,
    BOX,
    objectives=2,
    maximize=(False, True),
    front_size=30,
    data=2.0,
    constraints=right_of_a_half,
    metrics=lambda x: {"first": x[0]},
)


def run(name="nsga2", problem=PROBLEM, **settings):
    algorithm = jevo.algorithms.get(name, population_size=20)
    return jevo.run(algorithm, problem, **{"runs": 3, "max_evaluations": 3001} | settings)


def test_these_are_all_the_algorithms_for_several_objectives_alone():
    assert set(jevo.algorithms.names()) - set(jevo.algorithms.names(objectives=1)) == set(NAMES)


@EVERY_NAME
def test_the_front_is_feasible_true_and_near_the_best(name):
    result = run(name, keep=["population"])
    assert (result.evaluations == 3001).all()
    assert result.feasible.all()
    for index in range(3):
        x, values = result.front(index)
        assert x.shape == (30, 3)
        assert (x[:, 0] >= 0.5).all()
        assert (np.diff(values[:, 0]) > 0).all()
        assert (np.diff(values[:, 1]) > 0).all()
        np.testing.assert_array_equal(result.best_fitness[index], [values[0, 0], values[-1, 1]])
        np.testing.assert_allclose(values, np.array([two_bowls(p, 2) for p in x]), atol=1e-5)
    np.testing.assert_array_equal(result.metrics["first"], result.best_solution[..., 0])
    np.testing.assert_array_equal(result.history.best_fitness[:, -1], result.best_fitness)
    members = result.population
    expected = np.apply_along_axis(two_bowls, 2, members.solutions, 2)
    known = ~np.isnan(members.fitness)
    assert known.mean() > 0.5
    np.testing.assert_allclose(members.fitness[known], expected[known], atol=1e-5)
    # Under (2 - sqrt(f1))^2 from f1 = 1/4 to 4 lies the area 63/32.
    assert np.median(result.hypervolume([4, -4])) > 0.97 * (15 - 63 / 32)


@EVERY_NAME
def test_a_finished_job_grows_into_the_larger_one(name, tmp_path):
    run(name, runs=2, max_evaluations=1010, checkpoint=tmp_path)
    assert_identical(run(name, checkpoint=tmp_path), run(name))


def test_a_callback_sees_fronts_and_a_stopped_job_resumes(tmp_path):
    seen = []

    def watch(result):
        seen.append(result.hypervolume([50, -50])[0])
        return len(seen) == 2

    with warnings.catch_warnings(action="ignore"):
        stopped = run(callback=watch, callback_generations=10, checkpoint=tmp_path)
    assert stopped.partial
    assert 0 < seen[0] < seen[1]
    assert_identical(run(checkpoint=tmp_path), run())


@pytest.mark.broad
def test_a_checkpoint_notices_a_change_in_the_last_objective_alone(tmp_path):
    offset = [0.0]

    def simulate(x, gap):
        return np.array(two_bowls(x, gap)) + np.array([0, offset[0]])

    problem = PROBLEM.replace(objective=jevo.host(simulate))
    first = run(problem=problem, max_evaluations=100, checkpoint=tmp_path)
    assert_identical(run(problem=problem, max_evaluations=100, checkpoint=tmp_path), first)
    offset[0] = 0.5
    with pytest.raises(ValueError, match="at a saved point the objective was"):
        run(problem=problem, max_evaluations=100, checkpoint=tmp_path)


def test_a_result_keeps_its_fronts_in_a_file(tmp_path):
    result = run()
    result.save(tmp_path / "r.npz")
    loaded = jevo.load(tmp_path / "r.npz")
    assert_identical(loaded, result)
    assert repr(loaded) == repr(result)
    assert "highest f2" in repr(loaded)
    with np.load(tmp_path / "r.npz") as arrays:
        assert json.loads(arrays["jevo.json"].tobytes())["version"] == 2


def test_other_numbers_compile_nothing():
    run(max_evaluations=20)
    with compilations() as seen:
        jevo.run(
            NSGA2(population_size=20, mutation_eta=5),
            PROBLEM.replace(data=1.0),
            runs=3,
            max_generations=2,
        )
    assert not seen


@pytest.mark.broad
def test_a_result_starts_another_job_from_its_fronts():
    first = run(problem=PROBLEM.replace(front_size=10))
    second = run(initial=first, max_evaluations=10)
    for index in range(3):
        np.testing.assert_array_equal(second.front(index).solutions, first.front(index).solutions)


@BROAD_NAMES
def test_a_host_in_a_batch_of_runs_sees_the_counted_points_and_gives_their_front(name):
    seen = []

    def simulate(x, gap):
        seen.append(x)
        return np.array([two_bowls(point, gap) for point in x])

    problem = PROBLEM.replace(objective=jevo.host(simulate, vectorized=True), front_size=128)
    result = run(name, problem, batch_size=2, max_evaluations=201, dtype="float64")
    points = np.concatenate(seen)
    assert len(points) == result.evaluations.sum()
    feasible = simulate(points[points[:, 0] >= 0.5], 2)
    joint = np.vstack([result.front(index).values for index in range(3)])
    best = (moocore.filter_dominated(v, maximise=[False, True]) for v in (joint, feasible))
    np.testing.assert_array_equal(*(np.unique(values, axis=0) for values in best))


@EVERY_NAME
def test_ask_and_tell_keeps_the_front_of_what_it_was_told_through_a_file(name, tmp_path):
    algorithm, told = jevo.algorithms.get(name, population_size=20), []
    settings = {"objectives": 2, "maximize": [False, True], "constrained": True, "dtype": "float64"}
    optimiser = jevo.AskTell(algorithm, BOX, max_evaluations=170, **settings)
    assert optimiser.front().values.shape == (0, 2)
    while not optimiser.done:
        x = optimiser.ask()
        if len(told) == 3:
            optimiser.save(tmp_path / "state")
            optimiser = jevo.AskTell.load(tmp_path / "state")
        values = np.array([two_bowls(point, 2) for point in x])
        with pytest.raises(ValueError, match="objectives=2 each"):
            optimiser.tell(values[:, 0], 0.5 - x[:, 0])
        optimiser.tell(values, 0.5 - x[:, 0])
        told.append(values[x[:, 0] >= 0.5])
    best = moocore.filter_dominated(np.concatenate(told), maximise=[False, True])
    np.testing.assert_array_equal(optimiser.front().values, np.unique(best, axis=0))
    assert f"170 evaluations, {len(best)} points" in repr(optimiser)


@BROAD_NAMES
def test_ask_and_tell_visits_the_points_of_run(name):
    algorithm = jevo.algorithms.get(name, population_size=20)
    settings = {"max_evaluations": 90, "dtype": "float64", "seed": 3}
    optimiser = jevo.AskTell(algorithm, BOX, objectives=3, **settings)
    while not optimiser.done:
        optimiser.tell((optimiser.ask() - 1) ** 2)
    problem = jevo.Problem(lambda x: (x - 1) ** 2, BOX, objectives=3)
    expected = jevo.run(algorithm, problem, **settings).front()
    np.testing.assert_allclose(optimiser.front().solutions, expected.solutions, atol=1e-9)


@BROAD_NAMES
def test_a_small_feasible_region_is_found(name):
    def in_a_ball(x):
        return jnp.sum((x - 3) ** 2) - 0.01

    assert run(name, PROBLEM.replace(constraints=in_a_ball), max_evaluations=8000).feasible.all()


@pytest.mark.broad
def test_a_noisy_front_is_said_to_flatter():
    def noisy(x, key):
        return x[:2] + jevo.core.random.normal(key, (2,))

    result = run(problem=jevo.Problem(noisy, BOX, objectives=2, noisy=True), max_evaluations=200)
    assert result.fresh_fitness is None
    assert "the front holds the luckiest" in repr(result)
    with pytest.raises(ValueError, match="fresh_evaluations=3 judges one point"):
        jevo.Problem(noisy, BOX, objectives=2, noisy=True, fresh_evaluations=3)


def ones_and_zeros(x):
    """Leading ones and trailing zeros: the front is every way to split the string."""
    return jnp.cumprod(x).sum(), jnp.cumprod(1 - x[::-1]).sum()


def in_place_and_reversed(x):
    return jnp.sum(x == jnp.arange(6)), jnp.sum(x[::-1] == jnp.arange(6))


@pytest.mark.broad
@pytest.mark.parametrize("name", ["nsga2", "mocell"])
@pytest.mark.parametrize(
    ("objective", "space", "front"),
    [
        (ones_and_zeros, jevo.Discrete(2, 8), [[n, 8 - n] for n in range(9)]),
        (in_place_and_reversed, jevo.Permutation(6), [[0, 6], [2, 4], [4, 2], [6, 0]]),
    ],
)
def test_whole_fronts_of_integer_spaces_are_found(name, objective, space, front):
    problem = jevo.Problem(objective, space, objectives=2, maximize=True)
    result = run(name, problem, runs=5, max_evaluations=20_000)
    assert np.median(result.igd_plus(front)) == 0
    assert space.contains(result.front().solutions).all()


@pytest.mark.broad
@pytest.mark.parametrize("name", ["nsga2", "mocell"])
def test_a_tree_space_gives_its_front_as_a_pytree(name):
    def objective(p):
        error = jnp.sum(p["w"] ** 2)
        return jnp.log10(p["rate"]) + error, error - jnp.log10(p["rate"])

    space = jevo.TreeSpace({"rate": jevo.LogScale(1e-4, 1), "w": jevo.Box(-1, 1, 2)})
    solutions, values = run(name, jevo.Problem(objective, space, objectives=2)).front()
    assert solutions["w"].shape == (len(values), 2)
    assert np.ptp(np.log10(solutions["rate"])) > 3.8
    assert np.median(values.sum(axis=1)) < 0.02


@pytest.mark.broad
@pytest.mark.parametrize("algorithm", [NSGA3(), MOEAD(normalize=True, decomposition="pbi")])
def test_five_objectives_in_different_units_are_spread_over(algorithm):
    plain, units = jevo.problems.get("dtlz", objectives=5), 10.0 ** np.arange(5)
    problem = jevo.Problem(lambda x: plain.objective(x) * units, plain.space, objectives=5)
    result = jevo.run(algorithm, problem, runs=3, max_evaluations=30_000, keep=["population"])
    volumes = [moocore.hypervolume(v / units, ref=1.1) for v in result.population.fitness]
    directions = jevo.operators.reference_directions(5, 100)
    best = moocore.hypervolume(directions / np.linalg.norm(directions, axis=1)[:, None], ref=1.1)
    assert np.median(volumes) > 0.95 * best


@pytest.mark.broad
@pytest.mark.parametrize(
    "algorithm",
    [
        *(jevo.algorithms.get(name, population_size=2) for name in NAMES),
        SMSEMOA(population_size=5, offspring=1),
        MOCell(population_size=12, rows=2, neighbourhood="von-neumann", crossover="blend"),
    ],
)
def test_the_smallest_populations_run(algorithm):
    result = jevo.run(algorithm, jevo.problems.get("dtlz"), max_evaluations=200)
    assert (result.evaluations, result.invalid) == (200, 0)
    assert len(result.front().values) > 2


def test_the_wrong_number_of_objectives_names_what_would_do():
    with pytest.raises(ValueError, match=r"de is for 1 objective, .* has 2; .*nsga2.*sms-emoa"):
        run("de")
    with pytest.raises(ValueError, match=r"2 or 3 objectives, .* has 4; use one of") as caught:
        run("sms-emoa", jevo.problems.get("dtlz", objectives=4))
    assert str(caught.value).rpartition(": ")[2].split(", ") == sorted(jevo.algorithms.names(4))
    with pytest.raises(ValueError, match=r"2 or more objectives, .* has 1; .*cmaes"):
        jevo.minimize(np.sum, [(0, 1)], algorithm="nsga2")
    with pytest.raises(ValueError, match="target=0 is for one objective"):
        run(target=0)
    with pytest.raises(ValueError, match="use mocell"):
        jevo.algorithms.Islands(NSGA2())
