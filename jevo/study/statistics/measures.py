"""What is measured of each run, and which of two runs is the better."""

from collections.abc import Sequence

import numpy as np

from jevo.core import checks
from jevo.core.types import Floats, HostArray
from jevo.results.result import Result

INDICATORS = ("hypervolume", "igd_plus")
"""The measures of a front."""
OBJECTIVE_VALUES = ("best_fitness", "recommendation_fitness")
"""The measures that are in the user's sign."""


def default_measure(result: Result) -> str:
    """Name what a result is judged by."""
    if result.fronts is not None:
        return result.fronts.indicator
    if result.offline_error is not None:
        return "offline_error"
    return "best_fitness" if result.fresh_fitness is None else "recommendation_fitness"


def direction(result: Result, measure: str | None = "best_fitness") -> int:
    """Return -1 if higher values of the measure are better, and otherwise 1."""
    if result.fronts is not None:
        return -1 if resolve(result, measure) == "hypervolume" else 1
    in_users_sign = resolve(result, measure) in OBJECTIVE_VALUES
    return -1 if in_users_sign and result.settings["problem"]["maximize"] else 1


def resolve(result: Result, measure: str | None) -> str:
    """Return the name of `measure`, checked against what the result has."""
    if measure is None:
        return default_measure(result)
    name = result.settings["problem"]["name"]
    indicators = () if result.fronts is None else INDICATORS
    return checks.choice(f"measure for {name}:", measure, [*indicators, *_columns(result)])


def values(result: Result, measure: str | None = None) -> Floats:
    """Return one number for each run, `(runs,)`. A run that has none gets the worst, infinity.

    Args:
        result: The runs.
        measure: "best_fitness", in the user's sign, or on a noisy problem "recommendation_fitness";
            "error", the distance of the last of these that there is from a known optimum;
            "evaluations" or "generations"; "evaluations_to_target" or "generations_to_target";
            "offline_error" or "best_error_before_change"; or one of the problem's metrics.
            By default "offline_error" on a dynamic problem, "recommendation_fitness" on a noisy
            one, and otherwise "best_fitness".
            Several objectives have "hypervolume", the default, and "igd_plus" in its place. Both
            scale the best front known to run from 0 to 1, and the volume ends at 1.1.
    """
    name = resolve(result, measure)
    if result.fronts is not None and name in INDICATORS:
        return result.fronts.normalised(name)
    column = np.asarray(_columns(result)[name], np.float64)
    return np.where(np.isnan(column), direction(result, name) * np.inf, column)


def _columns(result: Result) -> dict[str, HostArray]:
    """Return the result's measures but for `INDICATORS`, with NaN for a run that lacks one."""
    problem = result.settings["problem"]
    columns: dict[str, HostArray] = {}
    if result.fronts is None:
        fitness = np.where(result.feasible, result.best_fitness.astype(np.float64), np.nan)
        columns["best_fitness"] = fitness
    if (fresh := result.recommendation_fitness) is not None:
        columns["recommendation_fitness"] = fitness = np.where(result.feasible, fresh, np.nan)
    if problem["optimum"] is not None:
        columns["error"] = (-1 if problem["maximize"] else 1) * (fitness - problem["optimum"])
    columns |= {"evaluations": result.evaluations, "generations": result.generations}
    if result.settings["target"] is not None:
        for name, spent in (
            ("evaluations_to_target", result.evaluations_to_target),
            ("generations_to_target", result.generations),
        ):
            columns[name] = np.where(result.success, spent, np.nan)
    for name in ("offline_error", "best_error_before_change"):
        if (errors := getattr(result, name)) is not None:
            columns[name] = errors
    metrics = {name: column for name, column in result.metrics.items() if column.ndim == 1}
    return columns | {name: column for name, column in metrics.items() if name not in columns}


def to_show(results: Sequence[Result], measure: str | None) -> str:
    """Name what to print or plot. An error, if known, shows small differences best."""
    name = resolve(results[0], measure)
    known = all(result.settings["problem"]["optimum"] is not None for result in results)
    return "error" if measure is None and name in OBJECTIVE_VALUES and known else name


def plotted_values(result: Result, measure: str) -> Floats:
    """Return `values`, with 0 for an error that rounding has taken below it."""
    numbers = values(result, measure)
    return np.maximum(numbers, 0) if measure == "error" else numbers


def ranks_by_speed(results: Sequence[Result], measure: str | None) -> bool:
    """Say whether `scores` ranks the successful runs by their speed. Under noise, that is luck."""
    if any(result.fresh_fitness is not None for result in results):
        return False
    shared = len({result.settings["target"] for result in results}) == 1
    return measure is None and shared and any(result.success.any() for result in results)


def scores(results: Sequence[Result], measure: str | None = None) -> list[Floats]:
    """Return, for results on one problem, numbers `(runs,)` that are lower for better runs.

    Infeasible runs follow the feasible ones, by violation. A run stops at the target, so how far
    it overshot says nothing: unless a measure is named, such runs lead, by evaluations spent.
    """
    if measure is None and len({result.fresh_fitness is None for result in results}) > 1:
        raise ValueError(
            "only some of the results were judged on fresh keys, so they cannot be ranked; "
            'run all with the same fresh_evaluations, or name a measure, such as "best_fitness"'
        )
    costs = np.concatenate([direction(r, measure) * values(r, measure) for r in results])
    violation = np.concatenate([result.violation for result in results])
    no_volume = (costs == 0) & (resolve(results[0], measure) == "hypervolume")
    keys = [costs, np.where((costs == np.inf) | no_volume, violation, 0)]
    if ranks_by_speed(results, measure):
        spent = np.concatenate([values(result, "evaluations_to_target") for result in results])
        keys = [spent, *(np.where(spent < np.inf, 0, key) for key in keys)]
    if len(keys) > 2 or keys[1].any():
        costs = np.unique(np.stack(keys, axis=1), axis=0, return_inverse=True)[1].ravel()
    return np.split(costs.astype(np.float64), np.cumsum([result.runs for result in results])[:-1])
