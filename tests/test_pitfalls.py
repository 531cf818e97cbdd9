"""Faults that users of other libraries have reported, each ruled out here.

The cases marked broad take every algorithm through them. These are held for all elsewhere:

    NaN, infinities, bounds, dtypes    algorithms/test_contract.py
    constraints                        core/problem/test_constraints.py
    resuming from a checkpoint         engine/checkpoints/
    update order, drift from a paper   each family's comparison with plain NumPy or SciPy
    several objectives                 algorithms/pareto/test_runs.py
    stale examples                     test_docs.py
"""

import json

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jevo
from jevo.core import Evaluator
from jevo.core.evaluation import counter
from jevo.engine.scheduling import scheduler
from tests.support import assert_identical, bowl_problem, broad_except, compilations, reliable_de

NAMES = jevo.algorithms.names(objectives=1)


def each_of(names):
    broad = (pytest.param(jevo.algorithms.get(n), id=n, marks=pytest.mark.broad) for n in names)
    return pytest.mark.parametrize("algorithm", [pytest.param(reliable_de(), id="small"), *broad])


EVERY_ALGORITHM = each_of(NAMES)
ALL_BUT_RANDOM = each_of(name for name in NAMES if name != "random")
EVERY_NAME = pytest.mark.parametrize("name", broad_except(NAMES, "de"))


def run(problem, algorithm=None, **settings):
    algorithm = algorithm or reliable_de()
    return jevo.run(algorithm, problem, **{"runs": 3, "max_generations": 100} | settings)


def test_nan_is_never_the_best():
    result = run(bowl_problem(centre=-1.0, edge=0.0, beyond=np.nan))
    assert (result.invalid > 0).all()
    assert (result.best_fitness < 1e-3).all()


def test_infinite_values_do_no_harm():
    result = run(bowl_problem(centre=-1.0, edge=0.0, beyond=np.inf))
    assert (result.invalid == 0).all()
    assert (result.best_fitness < 1e-3).all()


def population_is_sound(solutions, space):
    return jnp.all((solutions >= space.lower[None]) & (solutions <= space.upper[None]))


@ALL_BUT_RANDOM
def test_long_runs_stay_finite_and_in_bounds(algorithm):
    problem = bowl_problem(centre=9.0)
    record = {"sound": population_is_sound}
    result = run(problem, algorithm, runs=1, max_generations=3000, record=record)
    assert result.history.traces["sound"].all()
    assert result.invalid == 0
    np.testing.assert_allclose(result.best_solution, 5, atol=0.1)


def test_bounds_hold_when_the_optimum_is_outside():
    result = run(bowl_problem(centre=9.0))
    assert ((result.best_solution > 4.9) & (result.best_solution <= 5)).all()


@pytest.mark.parametrize("name", NAMES)
def test_every_algorithm_takes_bounds_and_constraints_in_both_precisions(name):
    problem, algorithm = jevo.problems.get("spring"), jevo.algorithms.get(name)

    def first_best(key):
        return algorithm.init(key, Evaluator.create(problem, key))[1].best_solution

    for wide in (False, True):
        with jax.enable_x64(wide):
            best = jax.eval_shape(first_best, jax.random.key(0))
        assert (best.shape, best.dtype.itemsize) == ((3,), 8 if wide else 4)


def test_a_derived_quantity_is_constrained_and_only_inside_the_bounds():
    seen = []

    def total_at_most_one(x):
        seen.append(x.copy())
        return x.sum() - 1

    problem = bowl_problem().replace(constraints=jevo.host(total_at_most_one))
    result = run(problem, runs=1, max_generations=300)
    assert np.abs(seen).max() <= 5
    np.testing.assert_allclose(result.best_solution, 1 / 3, atol=0.1)


def test_float64_goes_below_the_float32_floor():
    result = run(bowl_problem(centre=0.1), dtype="float64", max_generations=300)
    assert np.abs(result.best_solution - 0.1).max() < 1e-12
    assert result.settings["dtype"] == "float64"


@ALL_BUT_RANDOM
def test_float64_searches_a_box_that_is_one_point_in_float32(algorithm):
    problem = bowl_problem(centre=1 + 3e-10).replace(space=jevo.Box(1, 1 + 1e-9, dim=3))
    result = run(problem, algorithm, dtype="float64", max_generations=None, max_evaluations=20_000)
    # The nearest of as many random points is about 2e-11 away.
    assert np.median(np.sqrt(result.best_fitness)) < 1e-11


@EVERY_NAME
def test_a_dimension_whose_square_is_past_int32_traces(name):
    problem = jevo.problems.get("sphere", dim=46_341)
    small = {"cmaes": {"diagonal": True}, "lshade": {"population_size": 100}}
    algorithm = jevo.algorithms.get(name, **small.get(name, {}))

    def one_step(key):
        return algorithm.step(key, *algorithm.init(key, Evaluator.create(problem, key)))[1]

    assert jax.eval_shape(one_step, jax.random.key(0)).best_solution.shape == (46_341,)


def test_sizes_and_counts_do_not_overflow():
    assert counter.to_int(counter.add(jnp.asarray(counter.from_int(2**31 - 1)), 2)) == 2**31 + 1
    huge = jevo.algorithms.DE(population_size=2**24)
    with pytest.raises(ValueError, match="would fit"):
        jevo.run(huge, jevo.problems.get("sphere", dim=2**16), max_generations=1)


@EVERY_ALGORITHM
def test_maximising_is_minimising_the_negative(algorithm):
    low, high = (
        run(bowl_problem(maximize=m), algorithm, max_generations=20) for m in (False, True)
    )
    np.testing.assert_array_equal(high.best_solution, low.best_solution)
    np.testing.assert_array_equal(high.best_fitness, -low.best_fitness)


@EVERY_ALGORITHM
def test_the_best_so_far_is_the_raw_value_and_never_worsens(algorithm):
    problem = bowl_problem()
    result = run(problem, algorithm, max_generations=20)
    np.testing.assert_allclose(result.best_fitness, problem.evaluate(result.best_solution), 1e-5)
    assert (np.diff(result.history.best_fitness) <= 0).all()


def smallest(name, space, least=1):
    setting = "swarm_size" if name == "amqso" else "population_size"
    for size in range(least, 1000):
        try:
            algorithm = jevo.algorithms.get(name, **{setting: size})
            algorithm.check(space)
        except ValueError as error:
            assert setting in str(error) or "islands" in str(error)  # noqa: PT017
        else:
            return algorithm
    raise AssertionError(f"{name} accepts no size")


@EVERY_NAME
def test_the_smallest_accepted_population_runs(name):
    problem = bowl_problem()
    result = run(problem, smallest(name, problem.space), max_generations=40)
    assert problem.space.contains(result.best_solution).all()
    assert (result.invalid == 0).all()


@EVERY_NAME
@pytest.mark.parametrize(("size", "dim"), [(23, 3), (1, 37)])
def test_bounds_belong_to_axes_not_members(name, size, dim):
    """The axes' ranges do not overlap, and there are first more members than axes, then fewer."""
    lower, seen = 10.0 * np.arange(dim), []
    objective = jevo.host(lambda x: seen.append(x) or x.sum(axis=1), vectorized=True)
    problem = jevo.Problem(objective, jevo.Box(lower, lower + 1))
    run(problem, smallest(name, problem.space, least=size), runs=1, max_generations=30)
    share = np.concatenate(seen) - lower
    assert ((share >= 0) & (share <= 1)).all()
    # A bound of another axis, once clipped, would leave points on a face of the box.
    assert (((share > 0) & (share < 1)).mean(axis=0) > 0.05).all()


@EVERY_ALGORITHM
def test_the_seed_alone_fixes_the_runs(algorithm):
    results = []
    for seed in (1, 2):
        np.random.seed(seed)
        results.append(run(bowl_problem(), algorithm, max_generations=5))
    assert_identical(*results)
    other = run(bowl_problem(), algorithm, max_generations=5, seed=1)
    assert len({*other.best_fitness, *results[0].best_fitness}) == 6


@EVERY_ALGORITHM
def test_the_budget_is_in_evaluations(algorithm):
    result = run(bowl_problem(), algorithm, max_generations=None, max_evaluations=2501)
    assert (result.evaluations == 2501).all()


def test_one_argument_saves_all_that_resuming_needs(tmp_path):
    first = run(bowl_problem(), checkpoint=tmp_path)
    assert run(bowl_problem(), checkpoint=tmp_path).seconds == first.seconds


def test_files_are_plain_arrays_and_json(tmp_path):
    run(bowl_problem(), checkpoint=tmp_path).save(tmp_path / "result.npz")
    for path in tmp_path.glob("*.npz"):
        with np.load(path, allow_pickle=False) as arrays:
            assert json.loads(arrays["jevo.json"].tobytes())["version"] >= 1
            assert all(arrays[name].dtype.kind in "biuf" for name in arrays)


@EVERY_ALGORITHM
def test_a_chunked_run_equals_a_whole_one(algorithm, monkeypatch):
    whole = run(bowl_problem(), algorithm, max_generations=25)
    monkeypatch.setattr(scheduler, "_LONGEST_CHUNK", 1)
    assert_identical(run(bowl_problem(), algorithm, max_generations=25), whole)


@EVERY_ALGORITHM
def test_nothing_compiles_twice(algorithm):
    run(bowl_problem(), algorithm, max_generations=1)
    nudged = jax.tree.map(lambda v: v * 0.99 if isinstance(v, float) else v, algorithm)
    with compilations() as seen:
        run(bowl_problem(centre=0.0), nudged, seed=3, runs=5, max_generations=9)
    assert not seen


def test_one_call_optimises():
    answer = jevo.minimize(lambda x: (x[0] - 1) ** 2, [(-5, 5)], max_evaluations=90)
    assert answer.x[0] == pytest.approx(1, abs=1e-3)


@ALL_BUT_RANDOM
def test_one_call_optimises_with_any_algorithm(algorithm):
    answer = jevo.minimize(
        lambda x: np.sum((x - 1) ** 2), [(-5, 5)] * 2, algorithm=algorithm, jit=False
    )
    assert answer.x == pytest.approx([1, 1], abs=0.1)
