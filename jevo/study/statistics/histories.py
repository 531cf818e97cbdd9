"""The course of runs, on a grid of evaluations that they all share."""

from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from jevo.core.types import Floats, HostArray
from jevo.machine import require_memory
from jevo.results.result import Result
from jevo.study.statistics.measures import direction, values


def best_so_far(result: Result) -> Floats:
    """Return the best feasible value at each snapshot, `(runs, points)`; the worst before one."""
    history = result.history
    found = history.traces["violation"] == 0 if result.settings["problem"]["constrained"] else True
    fitness = history.best_fitness.astype(np.float64)
    return np.asarray(np.where(found & ~np.isnan(fitness), fitness, direction(result) * np.inf))


def as_error(result: Result, fitness: Floats) -> Floats:
    """Return the distance from the optimum. Rounding may not take it below 0."""
    optimum: float = result.settings["problem"]["optimum"]
    return np.maximum(direction(result) * (fitness - optimum), 0)


def have_optimum(results: Iterable[Result]) -> bool:
    """Say whether every result's problem has a known optimum."""
    return all(result.settings["problem"]["optimum"] is not None for result in results)


def shared_evaluations(result: Result, most: int = 400) -> NDArray[np.int64]:
    """Return counts at which some run has a snapshot, from when every run has had one."""
    counts = np.unique(result.history.evaluations)
    counts = counts[counts >= result.history.evaluations[:, 0].max()]
    return thinned(counts, most)


def thinned(steps: HostArray, most: int) -> HostArray:
    """Keep at most so many steps, the first and the last among them."""
    spread = np.linspace(0, len(steps) - 1, min(most, len(steps)))
    return np.asarray(steps[spread.round().astype(int)])


def at_evaluations(result: Result, column: HostArray, counts: HostArray) -> Floats:
    """Read `column` `(runs, points)` at the last snapshot by each count: `(runs, counts)`."""
    rows = zip(result.history.evaluations, column, strict=True)
    return np.array([row[np.searchsorted(made, counts, "right") - 1] for made, row in rows], float)


def have_targets(results: Collection[Result]) -> bool:
    """Say whether results on one problem have default targets for `hitting_times`."""
    targets = {result.settings["target"] for result in results}
    static = all(result.offline_error is None for result in results)
    return static and (have_optimum(results) or (len(targets) == 1 and None not in targets))


def hitting_times(
    results: Mapping[str, Result], errors: Sequence[float] | None
) -> dict[str, Floats]:
    """Return the evaluations by which each run met each target, `(runs, targets)`; inf if never."""
    each = list(results.values())
    if not have_targets(each) or (errors is not None and not have_optimum(each)):
        raise ValueError(
            f"{each[0].settings['problem']['name']} has no targets to reach; they need a static "
            "problem, with a known optimum or else one target for all runs and no `errors`"
        )
    if not have_optimum(each):
        return {name: values(r, "evaluations_to_target")[:, None] for name, r in results.items()}
    levels = np.asarray(_default_errors(each) if errors is None else errors)
    times = {}
    for name, result in results.items():
        size = len(levels) * (result.history.evaluations.size + 32 * result.runs)
        require_memory(
            size, f"{len(levels):,} errors for {result.runs:,} runs", "give fewer errors"
        )
        met = as_error(result, best_so_far(result))[:, :, None] <= levels
        first = np.take_along_axis(result.history.evaluations, met.argmax(axis=1), axis=1)
        times[name] = np.where(met.any(axis=1), first, np.inf)
    return times


def _default_errors(results: Sequence[Result]) -> Floats:
    """Runs stop at their own target, so none finer is asked of them."""
    targets = [(r, r.settings["target"]) for r in results if r.settings["target"] is not None]
    finest = max([1e-8, *(float(as_error(result, target)) for result, target in targets)])
    return np.geomspace(max(100, 100 * finest), finest, 51)
