"""The contract that every algorithm keeps, as a check to run on your own."""

import contextlib
import dataclasses
import functools
import warnings
from collections.abc import Iterator, Sequence
from types import ModuleType

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core import Box, Discrete, Evaluator, Permutation, Problem, Reals, Space, Struct
from jevo.core import precision as precisions
from jevo.core.algorithm import AnyAlgorithm
from jevo.core.problem.external import Call, External, callback
from jevo.core.problem.objectives import value_shape
from jevo.core.types import AnyArray, HostArray, PyTree, Unchecked, UserFunction
from jevo.engine.compiling.fingerprint import fingerprint
from jevo.engine.compiling.program import Program
from jevo.engine.job import Job, traced_form
from jevo.engine.run import run
from jevo.results.result import Result

__all__ = ["check_algorithm"]

_GENERATIONS = 30
_RUNS = 9
_OBJECTIVES = {
    "an ordinary objective": (1, 0, 0),
    "a constant objective": (0, 3, 0),
    "a negative objective": (1, -1000, 0),
    "an objective that is NaN on half the space": (1, 0, np.nan),
    "an objective that is +inf on half the space": (1, 0, np.inf),
    "an objective that is -inf on half the space": (1, 0, -np.inf),
    "an objective that is NaN everywhere": (1, np.nan, 0),
}
"""A factor, an offset, and a further offset on half of the space."""


def check_algorithm(
    algorithm: AnyAlgorithm, *, max_evaluations: int = 20_000, beats_random: bool = True
) -> None:
    """Raise an `AssertionError` that names the rule, unless `algorithm` keeps the contract.

    On each kind of space that it supports: its state keeps its shapes and dtypes in float32 and
    float64; every active point lies in the space and is counted, within the budget, and its
    recommendation lies there too; it survives
    NaN, infinite, constant and negative objectives; it works in one dimension; a change of seed,
    number or limit compiles nothing again; it clearly beats random search given `max_evaluations`;
    and it lowers for CUDA and TPU with no host callback.

    A baseline that makes no claim to beat random search passes `beats_random=False`, and must then
    only keep level with it. An algorithm is given the fewest objectives that it takes, and with
    several must beat random search in each.
    """
    with warnings.catch_warnings():
        # Runs that see only NaN are asked for here.
        warnings.filterwarnings("ignore", ".*saw only NaN")
        for space, line in _spaces(algorithm):
            with _rule(algorithm, "a field that fixes a shape or a branch is static"):
                _check_static_fields(algorithm, space)
            for dtype in ("float32", "float64"):
                with _rule(algorithm, f"state keeps its shapes and dtypes in {dtype}"):
                    _check_state(algorithm, space, dtype)
            _check_points(algorithm, space, "float32")
            if line is not None:
                _check_points(algorithm, line, "float64")
            with _rule(algorithm, "it lowers for CUDA and TPU with no host callback"):
                job = Job(
                    algorithms=[algorithm], problem=_problem(algorithm, space), max_generations=1
                )
                Program(job, 2).export(["cuda", "tpu"])
            _check_search(algorithm, space, max_evaluations, beats_random)


def _spaces(algorithm: AnyAlgorithm) -> list[tuple[Space, Space | None]]:
    """Return a space of each supported kind, with its one-dimensional form if that is accepted."""
    pairs: list[tuple[Space, Space]] = [
        (Box([-5, 0, 10, -3, 2, -1, -8], [5, 2, 30, -1, 2, 1, 0.1]), Box(-1, 3, dim=1)),
        (Reals(7, [0, 1, 20, -2, 2, 0, -4], [2, 0.4, 4, 0.4, 1, 0.4, 1.6]), Reals(1, 1, 0.8)),
        (Discrete(5, 13), Discrete(3, 1)),
        (Permutation(13), Permutation(1)),
    ]
    supported = [pair for pair in pairs if isinstance(pair[0], algorithm.spaces)]
    return [(space, line if _accepts(algorithm, line) else None) for space, line in supported]


def _accepts(algorithm: AnyAlgorithm, space: Space) -> bool:
    try:
        algorithm.check(space)
    except ValueError:
        return False
    return True


@contextlib.contextmanager
def _rule(algorithm: AnyAlgorithm, rule: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise AssertionError(f"{algorithm.name} breaks the rule that {rule}: {error}") from error


def _require(condition: AnyArray, complaint: str) -> None:
    if not np.all(condition):
        raise AssertionError(complaint)


def _distance(x: AnyArray, data: dict[str, AnyArray], xp: ModuleType = jnp) -> AnyArray:
    """The squared distance to a goal away from the centre, bent as `_OBJECTIVES` says.

    Several objectives each have a goal of their own.
    """
    factor, offset, on_half = data["bend"]
    gap = ((x if data["goal"].ndim == 1 else x[..., None, :]) - data["goal"]) / data["scale"]
    return factor * xp.sum(gap**2, axis=-1) + offset + xp.where(gap[..., 0] > 0, on_half, 0)


def _problem(
    algorithm: AnyAlgorithm,
    space: Space,
    objective: UserFunction = _distance,
    bend: Sequence[float] = (1, 0, 0),
) -> Problem:
    count, axes = algorithm.objective_counts[0], np.arange(space.dim)
    apart = 0.2 * np.outer(np.arange(count), axes % 3 == 1).reshape(*value_shape(count), -1)
    share = (0.37 + 0.618 * axes + apart) % 1 * 0.7 + 0.15
    if isinstance(space, Box):
        goal, scale = space.lower + share * space.width, np.where(space.width, space.width, 1.0)
    elif isinstance(space, Reals):
        goal, scale = space.centre + (share - 0.5) * 5 * space.scale, 5 * space.scale
    else:
        order = np.argsort(share)
        goal, scale = order % getattr(space, "values", space.dim), np.ones(space.dim)
    scale = np.broadcast_to(scale, goal.shape)
    data = {"goal": goal.astype(float), "scale": scale, "bend": np.array(bend, float)}
    return Problem(objective, space, objectives=count, data=data)


def _first_two_states(
    algorithm: AnyAlgorithm, key: Array, space: Space, dtype: str
) -> tuple[PyTree, PyTree]:
    evaluator = Evaluator.create(_problem(algorithm, space), key, max_generations=1, dtype=dtype)
    first, evaluator = algorithm.init(key, evaluator)
    return first, algorithm.step(key, first, evaluator)[0]


def _check_static_fields(algorithm: AnyAlgorithm, space: Space) -> None:
    """Trace one field at a time, to name those without which the algorithm would trace."""
    numbers = traced_form(algorithm, "float32")

    def traces(names: list[str]) -> bool:
        def states(fields: dict[str, PyTree], key: Array) -> PyTree:
            return _first_two_states(Struct.replace(algorithm, **fields), key, space, "float32")

        try:
            with precisions.scope("float32"):
                jax.eval_shape(
                    states, {name: getattr(numbers, name) for name in names}, jax.random.key(0)
                )
        except Exception:
            return False
        return True

    traced = [f.name for f in dataclasses.fields(algorithm) if not f.metadata.get("static")]
    if not traces(traced) and traces([]):
        for name in traced:
            _require(
                traces([name]),
                f"`{name}` is traced, so it cannot set a size or decide an `if`; declare it as "
                f"{name}: ... = jevo.core.static(default={getattr(algorithm, name)!r})",
            )


def _check_state(algorithm: AnyAlgorithm, space: Space, dtype: str) -> None:
    # Imported here because it would add a tenth of a second to every start of jevo.
    import chex

    first_two_states = functools.partial(_first_two_states, space=space, dtype=dtype)
    with precisions.scope(dtype):
        states = jax.eval_shape(first_two_states, traced_form(algorithm, dtype), jax.random.key(0))
    chex.assert_trees_all_equal_shapes_and_dtypes(*states)


class _RecordingObjective(External):
    """The test objective, on the host, keeping each point that it is asked for."""

    def __init__(self) -> None:
        self.points: list[HostArray] = []
        self.values: list[HostArray] = []

    def __call__(self, *arguments: Unchecked) -> Unchecked:
        return _distance(arguments[0], arguments[1], np)

    def batch(self, call: Call) -> tuple[Array, Array]:
        dtype = call.dtype

        def answer(*arguments: PyTree) -> HostArray:
            points, mask, constants = jax.tree.map(np.array, arguments)
            with np.errstate(invalid="ignore", over="ignore"):
                values = np.asarray(self(points, constants), dtype)
            self.points.append(points[mask])
            self.values.append(values[mask])
            return values

        shape = jax.ShapeDtypeStruct(call.shape, dtype)
        return callback(answer, shape, call.genes, call.active, call.data), call.active


def _check_points(algorithm: AnyAlgorithm, space: Space, dtype: str) -> None:
    recorder = _RecordingObjective()
    usual = 0
    for label, bend in _OBJECTIVES.items():
        where = f"on {label} (dim {space.dim}, {dtype})"
        problem = _problem(algorithm, space, recorder, bend)
        recorder.points, recorder.values = [], []
        with _rule(algorithm, f"it runs {where}"):
            result = run(algorithm, problem, max_generations=_GENERATIONS, dtype=dtype)
        usual = usual or int(result.evaluations[0])
        points, values = np.concatenate(recorder.points), np.concatenate(recorder.values)
        with _rule(algorithm, f"every active point lies in the space, {where}"):
            inside = space.contains(points)
            _require(inside, f"it evaluated {points[np.argmin(inside)]}")
        with _rule(algorithm, f"its recommendation lies in the space, {where}"):
            blind = result.invalid == result.evaluations
            _require(
                space.contains(result.recommendation) | blind, f"it is {result.recommendation}"
            )
        with _rule(algorithm, f"every evaluation is counted, {where}"):
            _check_counts(result, values)

    with _rule(algorithm, "the budget is never exceeded"):
        recorder.points, recorder.values = [], []
        budget = max(1, usual * 2 // 3)
        result = run(
            algorithm, _problem(algorithm, space, recorder), max_evaluations=budget, dtype=dtype
        )
        seen = sum(map(len, recorder.points))
        _require(seen <= budget, f"it evaluated {seen} points with a budget of {budget}")


def _check_counts(result: Result, values: HostArray) -> None:
    _require(
        result.evaluations == len(values),
        f"{len(values)} points were evaluated and {result.evaluations[0]} reported; "
        "go on with the evaluator that each call returns",
    )
    valid = ~np.isnan(values).reshape(len(values), -1).any(axis=1)
    best = np.min(values[valid], axis=0, initial=np.inf)
    _require(result.best_fitness == best, f"{best} was seen and {result.best_fitness} reported")


def _check_search(algorithm: AnyAlgorithm, space: Space, budget: int, beats_random: bool) -> None:
    problem = _problem(algorithm, space)
    with _rule(algorithm, "it runs with a compiled objective"):
        result = run(algorithm, problem, runs=_RUNS, max_evaluations=budget, batch_size=1)
    with _rule(algorithm, "it compiles once"):
        nudged = jax.tree.map(lambda v: v * 0.99 if isinstance(v, float) else v, algorithm)
        first = Job(algorithms=[algorithm], problem=problem, runs=_RUNS, max_evaluations=budget)
        second = Job(algorithms=[nudged], problem=problem, runs=2, seed=1, max_generations=2)
        _require(
            fingerprint(first) == fingerprint(second),
            "its traced form is another at each call, or for other numbers; draw from `key` alone",
        )
    claim, share = ("clearly beats", 0.5) if beats_random else ("keeps level with", 2)
    with _rule(algorithm, f"it {claim} random search on a shifted problem"):
        guesses = np.asarray(space.sample(jax.random.key(0), (_RUNS, budget)))
        by_chance = np.median(_distance(guesses, problem.data, np).min(axis=1), axis=0)
        found = np.median(result.best_fitness, axis=0)
        _require(
            found <= share * by_chance,
            f"after {budget} evaluations its median error is {_rounded(found)}, "
            f"and that of random search {_rounded(by_chance)}",
        )


def _rounded(errors: HostArray) -> str:
    return " and ".join(f"{error:.3g}" for error in np.ravel(errors))
