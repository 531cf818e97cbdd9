"""Giving a saved `AskTell` other limits than it was saved with."""

import warnings

import numpy as np

from jevo.core.evaluation import counter
from jevo.engine.checkpoints.pacing import pacing_objection
from jevo.engine.job import Job
from jevo.storage.archive import Content


def under_new_limits(tree: Content, job: Job) -> Content:
    """Return the saved progress `tree` as it would stand had the run always had `job`'s limits."""
    then, now = tree["arguments"], job.describe(0)
    changed = [name for name in ("max_generations", "max_evaluations") if then[name] != now[name]]
    if changed and (pacing := pacing_objection(job)):
        name = changed[0]
        raise ValueError(f"{name}={now[name]} is not the saved {then[name]}, but {pacing}")
    _refuse_if_passed(tree, job)
    if tree.get("last_step") is not None:
        # The old limits may have cut that step short, so it is replayed with its answers.
        tree = tree | tree["last_step"]
    elif (
        "max_evaluations" in changed
        and _spent(tree) == then["max_evaluations"]
        and not len(tree["waiting"])
    ):
        warnings.warn(
            "this file does not hold the run's last step, so points that the old budget cut off "
            "stay unevaluated",
            stacklevel=5,
        )
    if (run := tree["run"]) is None or then["target"] == now["target"]:
        return tree
    value, target = run["tally.best.value"], job.context.limits.target
    met = run["tally.best.violation"] == 0 and (
        value >= target if job.problem.maximize else value <= target
    )
    return tree | {"run": run | {"tally.success": np.array(met)}}


def _spent(tree: Content) -> int:
    """Count the values told, and those that have been asked for."""
    before = 0 if tree["run"] is None else int(counter.to_int(tree["run"]["tally.evaluations"]))
    return int(before + tree["answers"].shape[1] + tree["asked"] * len(tree["waiting"]))


def _refuse_if_passed(tree: Content, job: Job) -> None:
    begun = -1 if tree["run"] is None else int(tree["run"]["tally.generation"])
    unfinished = bool(tree["answers"].size or (tree["asked"] and len(tree["waiting"])))
    for name, used in (("max_evaluations", _spent(tree)), ("max_generations", begun + unfinished)):
        if (limit := getattr(job, name)) is not None and limit < used:
            raise ValueError(f"{name}={limit} is below the {used} that the run has used; raise it")
