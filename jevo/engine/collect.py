"""Putting the outcomes of a job's runs in order, as results."""

import jax
import numpy as np

from jevo.core import DynamicProblem, trees
from jevo.core.evaluation import counter
from jevo.core.spaces.genes import decode_inside
from jevo.core.types import Floats, HostArray, Setting
from jevo.engine.checkpoints.ledger import Ledger, Outcome, cleared
from jevo.engine.job import Job
from jevo.engine.keeping import kept_fields
from jevo.results import history
from jevo.results.fronts import Fronts
from jevo.results.history import History
from jevo.results.result import Result
from jevo.results.versions import versions


def results_of(job: Job, ledger: Ledger, compile_seconds: float) -> list[Result]:
    """Return a result for each of the job's algorithms. At least one run must have begun."""
    table = _in_order(job, ledger.outcomes_so_far())
    kept = kept_fields(job, ledger.outcomes_so_far())
    noise = {"noisy": job.problem.noisy} if job.problem.noisy else {}
    share = 1 / len(job.algorithms)
    return [
        _result(
            job,
            trees.take(table, slice(index * job.runs, (index + 1) * job.runs)),
            **kept[index],
            settings=job.describe(index) | {"batch_size": ledger.batch_size} | noise,
            versions=versions(),
            seconds=ledger.seconds * share,
            compile_seconds=compile_seconds * share,
        )
        for index in range(len(job.algorithms))
    ]


def _in_order(job: Job, outcomes: list[Outcome]) -> Outcome:
    """Join outcomes into one with a row for each task, and histories of one length."""
    points = int(history.points_until(max(outcome["generations"].max() for outcome in outcomes)))

    def blank(column: HostArray) -> HostArray:
        nothing = np.nan if column.dtype.kind == "f" else 0
        return np.full((job.tasks, *column.shape[1:]), nothing, column.dtype)

    table: Outcome | None = None
    for outcome in outcomes:
        last = history.points_until(outcome["generations"]) - 1
        held = np.arange(len(last))[:, None], np.minimum(np.arange(points), last[:, None])
        extended: Outcome = {**outcome, "history": trees.take(outcome["history"], held)}
        extended.pop("final", None)
        extended.pop("rewind", None)
        if table is None:
            # These values stay for the runs of an interrupted job that never began.
            table = cleared(jax.tree.map(blank, extended), job.problem.maximize)
        real = outcome["task"] < job.tasks
        for whole, part in zip(jax.tree.leaves(table), jax.tree.leaves(extended), strict=True):
            whole[outcome["task"][real]] = part[real]
    assert table is not None
    return table


def _result(job: Job, rows: Outcome, **provenance: Setting) -> Result:
    generations = rows["generations"].astype(np.int64)
    points = int(history.points_until(generations.max()))
    past = trees.take(rows["history"], (slice(None), slice(points)))
    traces = past["traces"] | past["probes"]
    dynamic: dict[str, Floats | None] = {
        name: traces[name][:, -1].copy() if isinstance(job.problem, DynamicProblem) else None
        for name in ("offline_error", "best_error_before_change")
    }
    found = (rows["cost"] < np.inf).reshape(len(generations), -1).all(axis=1)
    return Result(
        best_fitness=past["best_fitness"][:, -1].copy(),
        best_solution=decode_inside(job.problem.space, rows["solution"]),
        recommendation=decode_inside(job.problem.space, rows["recommendation"]),
        evaluations=counter.to_int(rows["evaluations"]),
        generations=generations,
        success=rows["success"],
        evaluations_to_target=np.where(
            rows["success"], counter.to_int(rows["evaluations_to_target"]), -1
        ),
        invalid=counter.to_int(rows["invalid"]),
        feasible=found & (rows["violation"] == 0),
        violation=rows["violation"],
        finished=rows["finished"],
        metrics=rows["metrics"],
        history=History(
            generations=np.minimum(history.GRID[:points], generations.max()),
            evaluations=counter.to_int(past["evaluations"]),
            best_fitness=past["best_fitness"],
            traces=traces,
        ),
        offline_error=dynamic["offline_error"],
        best_error_before_change=dynamic["best_error_before_change"],
        fronts=Fronts.of_problem(job.problem, **rows["front"]) if "front" in rows else None,
        **provenance,
    )
