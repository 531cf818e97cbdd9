"""What a job found, and the few lines in which it prints."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jevo.core import checks, containers, trees
from jevo.core.types import Floats, HostArray, Json, PyTree, Solutions
from jevo.results.fronts import Front, Fronts, fronts_to_tree
from jevo.results.history import History
from jevo.storage import archive
from jevo.storage.files import PathLike

RESULT_FORMAT = archive.Format("result", version=2)


class Members(NamedTuple):
    """The last population of each run."""

    solutions: Solutions
    fitness: Floats


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """NumPy arrays with a leading axis over runs, and the settings that made them.

    With several objectives the answer is in `front`. `best_fitness`, `best_solution` and `metrics`
    then describe the best point in each objective, along a second axis.

    Attributes:
        best_fitness: `(runs,)`, the best objective value, in the user's sign. A run that saw only
            NaN has the worst value, `inf` (`-inf` when maximising).
        best_solution: `(runs, dim)`, or the space's pytree with a leading axis over runs. A run
            that saw only NaN has NaN here, or -1 for integer genes.
        recommendation: Like `best_solution`: the point that the algorithm would bet on. That is
            its distribution's mean, if it has one and there are no constraints, or else the best.
        evaluations: `(runs,)`, points evaluated.
        generations: `(runs,)`, steps taken after the initial population.
        success: `(runs,)`, whether a feasible point met the target. False with no target.
        evaluations_to_target: `(runs,)`, the evaluation that first met it, from 1; otherwise -1.
        invalid: `(runs,)`, evaluations that gave NaN.
        feasible: `(runs,)`, whether there is a best solution and it meets the constraints.
        violation: `(runs,)`, the summed constraint violation of the best solution.
        offline_error: `(runs,)` on a dynamic problem, otherwise None: the mean, over evaluations,
            of the error of the best point since the last change.
        best_error_before_change: Likewise: the mean of that error at the end of each landscape.
        finished: `(runs,)`, false for runs that an interruption cut short or kept from starting.
        metrics: Arrays `(runs,)` by name: the problem's further measures of the best solution.
        history: The course of the runs.
        settings: The algorithm, the problem and the arguments of `run`, as JSON values.
        versions: Of jevo, JAX, NumPy and Python, and the back end.
        seconds: Wall time of the runs.
        compile_seconds: Wall time before them, spent tracing and compiling.
        fresh_fitness: On a noisy problem, `(runs, fresh_evaluations)`: the values of each
            recommendation on keys that no run has met. Otherwise None.
        population: With `keep=["population"]`, each run's last members: `solutions`
            `(runs, members, dim)`, or the space's pytree, and `fitness` `(runs, members)`, which is
            NaN for a member that is infeasible or has no value. Otherwise None.
        state: With `keep=["state"]`, the algorithm's last state, with a leading axis over runs.
            From a file it is a dict of arrays by path. Otherwise None.
        fronts: With several objectives, the arrays behind `front`, for all runs. Otherwise None.
    """

    best_fitness: Floats
    best_solution: Solutions
    recommendation: Solutions = None
    evaluations: NDArray[np.int64]
    generations: NDArray[np.int64]
    success: NDArray[np.bool_]
    evaluations_to_target: NDArray[np.int64]
    invalid: NDArray[np.int64]
    feasible: NDArray[np.bool_]
    violation: Floats
    offline_error: Floats | None
    best_error_before_change: Floats | None
    finished: NDArray[np.bool_]
    metrics: dict[str, HostArray]
    history: History
    settings: Json
    versions: dict[str, str]
    seconds: float
    compile_seconds: float
    fresh_fitness: Floats | None = None
    population: Members | None = None
    state: PyTree = None
    fronts: Fronts | None = None

    def __post_init__(self) -> None:
        if self.recommendation is None:
            vars(self)["recommendation"] = self.best_solution

    @property
    def recommendation_fitness(self) -> Floats | None:
        """`(runs,)`, the mean of `fresh_fitness`: the fair score of a run on a noisy problem."""
        with np.errstate(invalid="ignore"):
            return None if self.fresh_fitness is None else self.fresh_fitness.mean(1, np.float64)

    @property
    def runs(self) -> int:
        """The number of runs."""
        return len(self.best_fitness)

    @property
    def partial(self) -> bool:
        """Whether the job was interrupted before all its runs had finished."""
        return not self.finished.all()

    @property
    def best_run(self) -> int:
        """The index of the best run: the least violation, then the best fitness, fresh if any."""
        if self.fronts is not None:
            return int(np.lexsort((self.fronts.scores(), self.violation))[0])
        sign = -1 if self.settings["problem"]["maximize"] else 1
        fresh = self.recommendation_fitness
        fitness = self.best_fitness if fresh is None else fresh
        return int(np.lexsort((sign * fitness, self.violation))[0])

    def front(self, run: int = 0) -> Front:
        """Return a run's non-dominated `(solutions, values)`, in the order of the first objective.

        They are feasible, and at most the problem's `front_size`.
        """
        return fronts_of(self).of(checks.integer("run", run, -self.runs, self.runs - 1))

    def hypervolume(self, reference: ArrayLike) -> Floats:
        """Return the volume `(runs,)` between each front and the point `reference`.

        That is one value for each objective, in the user's sign, or one for all. Points that do
        not beat it in every objective add nothing. Beyond seven objectives this is an estimate.
        """
        return fronts_of(self).hypervolumes(reference)

    def igd_plus(self, optimal_front: ArrayLike | None = None) -> Floats:
        """Return how far each front falls short of the points `(n, objectives)`, on average.

        By default they are the problem's own `optimal_front`. The result has shape `(runs,)`.
        """
        return fronts_of(self).shortfalls(optimal_front)

    def save(self, path: PathLike) -> None:
        """Write the result to exactly `path`, whole or not at all. `jevo.load` reads it."""
        RESULT_FORMAT.write(path, result_to_tree(self))

    def __repr__(self) -> str:
        return _summary(self)


def fronts_of(result: Result) -> Fronts:
    """Return the fronts of a result, or raise if it has one objective."""
    if result.fronts is None:
        raise ValueError(
            f"{result.settings['problem']['name']} has one objective, and so no front; "
            "see best_fitness and best_solution"
        )
    return result.fronts


def result_to_tree(result: Result) -> archive.Content:
    """Return what a file holds of a result."""
    state = None if result.state is None else trees.by_path(result.state)
    plain = with_solutions(result, containers.as_plain)
    fronts = None if plain.fronts is None else fronts_to_tree(plain.fronts)
    return vars(plain) | {"history": vars(result.history), "state": state, "fronts": fronts}


def with_solutions(result: Result, change: Callable[[Solutions], Solutions]) -> Result:
    """Return `result` with `change` made to each of its batches of solutions."""
    members, fronts = result.population, result.fronts
    return dataclasses.replace(
        result,
        best_solution=change(result.best_solution),
        recommendation=change(result.recommendation),
        population=members and members._replace(solutions=change(members.solutions)),
        fronts=fronts and dataclasses.replace(fronts, solutions=change(fronts.solutions)),
    )


def answer_of(result: Result) -> Solutions:
    """Return each run's best solution; or under noise, where that is luck, its recommendation."""
    return result.recommendation if result.settings.get("noisy") else result.best_solution


def result_from_tree(tree: archive.Content) -> Result:
    """Undo `result_to_tree`."""
    fields: archive.Content = tree | {"history": History(**tree["history"])}
    if tree.get("population") is not None:
        fields["population"] = Members(*tree["population"])
    if tree.get("fronts") is not None:
        fields["fronts"] = Fronts(**tree["fronts"])
    return Result(**fields)


def _summary(result: Result) -> str:
    """Return the text that printing a result shows."""
    settings = result.settings
    problem = settings["problem"]
    space = problem["space"]
    title = (
        f"{settings['algorithm']['name']} on {problem['name']} "
        f"(dim {space.get('dim', space.get('n'))}, {settings['dtype']}"
        f"{', maximised' if problem['maximize'] is True else ''}): "
        f"{result.runs} run{'s' * (result.runs != 1)}, seed {settings['seed']}"
    )
    notes = [*caveats(result), *filter(None, [note_on_noise(result)])]
    rows = [*_rows(result), *(("note", note) for note in notes)]
    width = max(len(label) for label, _ in rows)
    return "\n".join([title, *(f"  {label:<{width}}  {text}" for label, text in rows)])


def caveats(result: Result) -> Iterator[str]:
    """Name what would mislead someone who read only `best_fitness`."""
    begun = result.evaluations > 0
    blind = begun & (result.invalid == result.evaluations)
    if result.partial:
        yield f"partial: {result.finished.sum()} of {result.runs} runs had finished"
    if blind.any():
        yield (
            f"{blind.sum()} of {result.runs} runs saw only NaN and found no solution; "
            "check the objective over its space"
        )
    if (
        result.settings["problem"]["constrained"]
        and (lost := begun & ~blind & ~result.feasible).any()
    ):
        yield (
            f"{lost.sum()} of {result.runs} runs found no feasible point; "
            f"the least violation among them is {result.violation[lost].min():.4g}"
        )


def note_on_noise(result: Result) -> str | None:
    """Say, of a noisy problem, which figure to believe."""
    if not result.settings.get("noisy") or result.offline_error is not None:
        return None
    if result.fronts is not None:
        return "the front holds the luckiest of many noisy values, so it flatters; judge it anew"
    luck = "best fitness is the luckiest of many noisy values, so it flatters"
    if result.settings["target"] is not None:
        luck += ", as does success"
    if result.fresh_fitness is None:
        return f"{luck}; judge the recommendation anew, as the problem's fresh_evaluations does"
    return f"{luck}; the recommendation is judged on {result.fresh_fitness.shape[1]} fresh keys"


def _rows(result: Result) -> Iterator[tuple[str, str]]:
    begun = (result.evaluations > 0) | result.finished
    if not begun.any():
        return
    if (target := result.settings["target"]) is not None:
        hits = result.success.sum()
        text = f"{hits} of {result.runs} ({hits / result.runs:.0%}) reached {target:.10g}"
        if hits:
            needed = np.median(result.evaluations_to_target[result.success])
            text += f", after a median of {needed:,.0f} evaluations"
        yield "success", text
    if (fresh := result.recommendation_fitness) is not None:
        yield "recommendation", _spread(fresh[begun])
    if result.fronts is None:
        yield "best fitness", _spread(result.best_fitness[begun])
    else:
        yield from _front_rows(result, result.fronts, begun)
    if result.settings["problem"]["constrained"]:
        yield "feasible", f"{result.feasible.sum()} of {result.runs}"
    if result.offline_error is not None:
        yield "offline error", _spread(result.offline_error[begun])
    for name, values in result.metrics.items():
        if values.ndim == 1:
            yield name, _spread(values[begun].astype(float))
    total = int(result.evaluations.sum())
    yield (
        "evaluations",
        (
            f"{total:,} in all; median {np.median(result.evaluations[begun]):,.0f} a run, "
            f"in {np.median(result.generations[begun]):,.0f} generations"
        ),
    )
    if result.invalid.any():
        yield "invalid", f"{result.invalid.sum():,} evaluations gave NaN"
    yield (
        "time",
        (
            f"{result.seconds:.3g} s ({total / max(result.seconds, 1e-9):,.0f} evaluations/s), "
            f"after {result.compile_seconds:.1f} s compiling"
        ),
    )


def _front_rows(result: Result, fronts: Fronts, begun: HostArray) -> Iterator[tuple[str, str]]:
    yield "points in front", _spread(fronts.sizes[begun])
    if fronts.optimal is not None:
        yield f"normalised {fronts.indicator}", _spread(fronts.normalised(fronts.indicator)[begun])
    flags = np.broadcast_to(fronts.maximize, result.best_fitness.shape[1:])
    for index, values in enumerate(result.best_fitness[begun].T):
        yield f"{'highest' if flags[index] else 'lowest'} f{index + 1}", _spread(values)


def _spread(values: HostArray) -> str:
    if len(values) == 1:
        return f"{values[0]:.7g}"
    # Interpolating between infinite values would give NaN.
    method: Literal["linear", "nearest"] = "linear" if np.isfinite(values).all() else "nearest"
    low, first, median, third, high = np.quantile(values, [0, 0.25, 0.5, 0.75, 1], method=method)
    return (
        f"median {median:.6g}, quartiles {first:.6g} to {third:.6g}, range {low:.6g} to {high:.6g}"
    )
