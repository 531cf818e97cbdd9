"""Turning the ledger of a job into that of a larger one: more runs, longer limits, a finer target.

The larger job gives the bits that it would have given had it been asked for at first.
"""

import collections
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import jax
import numpy as np

from jevo.core import DynamicProblem, trees
from jevo.core.evaluation import counter
from jevo.core.trees import by_path
from jevo.core.types import HostArray, Json, PyTree
from jevo.engine.checkpoints.ledger import Ledger, Outcome, Suspended
from jevo.engine.checkpoints.paths import Arrays
from jevo.engine.job import Job
from jevo.engine.stepping import IDLE_LIMIT
from jevo.results import history

LIMITS = ("max_generations", "max_evaluations", "target")


def grown(saved: Json, wanted: Json) -> list[str]:
    """Name the settings in which the `wanted` job is larger than the `saved` one."""
    sign = 1 if wanted["problem"]["maximize"] else -1

    def size(settings: Json, name: str) -> float:
        value = settings[name]
        return np.inf if value is None else sign * value if name == "target" else value

    return [name for name in ("runs", *LIMITS) if size(wanted, name) > size(saved, name)]


class _Run(NamedTuple):
    """One run, in arrays with a leading axis of length 1."""

    outcome: Outcome
    arrays: Arrays | None
    rewind: Arrays | None
    over: bool
    """Whether its outcome is final under the saved limits."""


def regrow(ledger: Ledger, saved: Json, job: Job) -> Ledger:
    """Return the ledger of `job`, given that of the job with the `saved` settings."""
    larger, size = grown(saved, job.describe(0)), ledger.batch_size
    finished, lost = [], 0
    reopened: dict[int, dict[int, _Run]] = collections.defaultdict(dict)
    for run in _runs(ledger, saved["runs"] * len(job.algorithms)):
        algorithm, index = np.divmod(run.outcome["task"], saved["runs"])
        run.outcome["task"] = task = algorithm * job.runs + index
        if _stays_over(run, saved, job, larger):
            finished.append(run.outcome)
        elif (arrays := _state_to_go_on_from(run, saved, job, larger)) is not None:
            reopened[int(task[0]) // size][int(task[0]) % size] = run._replace(arrays=arrays)
        else:
            lost += run.arrays is None
    if lost:
        warnings.warn(
            f"the checkpoint does not hold the state of {lost} finished runs, so they begin again",
            stacklevel=2,
        )
    suspended = {number: _batch(lanes, size) for number, lanes in reopened.items()}
    result = Ledger(size, finished, suspended, ledger.seconds)
    tasks = np.array([outcome["task"][0] for outcome in finished], np.int64)
    result.settled = tasks[np.isin(tasks // size, result.unfinished(job.tasks))]
    return result


def of_algorithm(ledger: Ledger, index: int, runs: int) -> Ledger:
    """Return the part of a finished job's ledger that holds one of its algorithms."""
    parts = []
    for outcome in ledger.outcomes:
        if (own := outcome["task"] // runs == index).any():
            parts.append(trees.take(outcome, own))
            parts[-1]["task"] -= index * runs
    return Ledger(ledger.batch_size, parts)


def _runs(ledger: Ledger, tasks: int) -> Iterator[_Run]:
    for outcome in ledger.outcomes:
        for row in np.flatnonzero(outcome["task"] < tasks):
            one = trees.take(outcome, slice(row, row + 1))
            arrays = one.get("final")
            yield _Run(one, arrays and arrays | _whole_history(one), one.get("rewind"), True)
    for batch in ledger.suspended.values():
        for index, task in enumerate(batch.outcome["task"]):
            lane = task % ledger.batch_size
            begun = batch.unbegun is None or not batch.unbegun[lane]
            if batch.arrays is not None and task < tasks and begun:
                arrays, rewind = trees.take((batch.arrays, batch.rewind), slice(lane, lane + 1))
                yield _Run(
                    trees.take(batch.outcome, slice(index, index + 1)), arrays, rewind, False
                )


def _whole_history(outcome: Outcome) -> Arrays:
    return by_path({"history": _with_points(outcome, history.SLOTS)["history"]})


def _with_points(outcome: Outcome, points: int) -> Outcome:
    """Lengthen the history. What stands past a run's last generation is never read."""

    def lengthen(column: HostArray) -> HostArray:
        return column[:, np.minimum(np.arange(points), column.shape[1] - 1)]

    return {**outcome, "history": jax.tree.map(lengthen, outcome["history"])}


def _was_cut_short(evaluations: HostArray, saved: Json, larger: list[str]) -> bool:
    """Say whether a budget that has now grown may have cut the run's last generation short."""
    spent = int(counter.to_int(evaluations)[0])
    return "max_evaluations" in larger and spent >= saved["max_evaluations"]


def _stays_over(run: _Run, saved: Json, job: Job, larger: list[str]) -> bool:
    outcome = run.outcome
    if not run.over or (job.keep and run.arrays is None):
        return False
    if not {*larger} & {*LIMITS}:
        return True
    if _was_cut_short(outcome["evaluations"], saved, larger):
        return False
    if outcome["success"][0]:
        return "target" not in larger
    out_of_generations = outcome["generations"][0] == job.max_generations
    return bool(
        out_of_generations or counter.to_int(outcome["evaluations"])[0] == job.max_evaluations
    )


def _state_to_go_on_from(run: _Run, saved: Json, job: Job, larger: list[str]) -> Arrays | None:
    """Return the run's latest state through which the larger job passes too; None for its start."""
    if (arrays := run.arrays) is None:
        return None
    if job.max_generations is None and arrays["run.idle"][0] > IDLE_LIMIT:
        return None
    go_back = _was_cut_short(arrays["run.tally.evaluations"], saved, larger)
    if "target" in larger and arrays["run.tally.success"][0]:
        # If the last generation has met the finer target too, it is not known by which evaluation.
        value, target = arrays["run.tally.best.value"][0], job.context.limits.target
        go_back |= bool(value >= target if job.problem.maximize else value <= target)
        go_back |= isinstance(job.problem, DynamicProblem)
        unmet = ("run.tally.success", "run.tally.evaluations_to_target")
        arrays = arrays | {path: np.zeros_like(arrays[path]) for path in unmet}
    if go_back:
        if run.rewind is None or not run.rewind["valid"][0]:
            return None
        arrays = arrays | {path: array for path, array in run.rewind.items() if path != "valid"}
    return arrays | {"done": np.zeros(1, bool)}


def _batch(lanes: dict[int, _Run], size: int) -> Suspended:
    """Put runs in their lanes. The other lanes hold copies, until they begin."""
    some = next(iter(lanes.values()))
    runs = [lanes.get(lane, some) for lane in range(size)]
    unbegun = ~np.isin(np.arange(size), list(lanes))
    rewind = None
    if all(run.rewind is not None for run in runs):
        rewind = _joined([run.rewind for run in runs])
        rewind["valid"] &= ~unbegun
    points = max(run.outcome["history"]["best_fitness"].shape[1] for run in runs)
    outcomes = [_with_points(run.outcome, points) for run in lanes.values()]
    for outcome in outcomes:
        outcome.pop("rewind", None)
        outcome.pop("final", None)
        outcome["finished"] = np.zeros(1, bool)
    arrays = _joined([run.arrays for run in runs])
    return Suspended(arrays, _joined(outcomes), rewind, unbegun if unbegun.any() else None)


def _joined(parts: list[PyTree]) -> PyTree:
    return jax.tree.map(lambda *rows: np.concatenate(rows), *parts)
