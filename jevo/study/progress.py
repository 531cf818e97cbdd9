"""The course of runs, on a grid of evaluations that they all share."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jevo.engine.result import Result
from jevo.study.measures import Floats, direction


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
    spread = np.linspace(0, len(counts) - 1, min(most, len(counts)))
    return np.asarray(counts[spread.round().astype(int)])


def at_evaluations(result: Result, column: NDArray[Any], counts: NDArray[Any]) -> Floats:
    """Read `column` `(runs, points)` at the last snapshot by each count: `(runs, counts)`."""
    rows = zip(result.history.evaluations, column, strict=True)
    return np.array([row[np.searchsorted(made, counts, "right") - 1] for made, row in rows], float)
