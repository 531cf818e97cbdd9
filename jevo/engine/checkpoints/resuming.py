"""Deciding whether a job can go on from a checkpoint, and what a new one keeps to decide that."""

import contextlib
import dataclasses
import itertools
import warnings
from collections.abc import Collection

from jevo.core.problem.definition import ROLES
from jevo.core.types import Json
from jevo.engine.checkpoints import growth, identity, samples
from jevo.engine.checkpoints.folder import Checkpoint
from jevo.engine.checkpoints.ledger import Ledger
from jevo.engine.checkpoints.pacing import pacing_objection
from jevo.engine.checkpoints.recheck import change_in_values
from jevo.engine.checkpoints.samples import Sample
from jevo.engine.job import Job

_BEST_POINTS = 2


class OtherJobError(ValueError):
    """A checkpoint is that of another job."""


def as_saved(job: Job, saved: Json) -> Job:
    """Return `job` in float32 if it was begun so. Version 1 never chose float64 by itself."""
    if saved["settings"]["dtype"] == "float32":
        with contextlib.suppress(ValueError):
            return job if job.precision.name == "float32" else job.in_float32()
    return job


def settings_objection(job: Job, wanted: Json, saved: Json) -> str | None:
    """Say why `job` is neither the job of the `saved` identity nor a larger one; or return None."""
    then, now = saved["settings"], wanted["settings"]
    larger = growth.grown(then, now)
    smaller = now | {name: then[name] for name in larger}
    if "runs" in larger:
        smaller["initial"] = identity.starts_digest(job, then["runs"])
    if found := identity.differences(then, smaller, job):
        return "; ".join(found)
    longer = [name for name in larger if name in ("max_generations", "max_evaluations")]
    if longer and (pacing := pacing_objection(job)):
        name = longer[0]
        return f"{name} was {then[name]} and is now {now[name]}, but {pacing}; it takes more runs"
    return None


def resume(job: Job, wanted: Json, saved: Checkpoint, recheck: bool) -> Checkpoint:
    """Return a checkpoint as that of `job`, of identity `wanted`, or raise `OtherJobError`."""
    if objection := settings_objection(job, wanted, saved.identity):
        raise OtherJobError(objection)
    if job.batch_size not in (None, (ledger := saved.ledger).batch_size):
        raise OtherJobError(f"batch_size was {ledger.batch_size} and is now {job.batch_size}")
    if objection := _code_objection(job, wanted, saved, recheck):
        raise OtherJobError(objection)
    lacks_state = job.keep and any("final" not in outcome for outcome in ledger.outcomes)
    if lacks_state or growth.grown(saved.identity["settings"], wanted["settings"]):
        ledger = growth.regrow(ledger, saved.identity["settings"], job)
    return dataclasses.replace(saved, ledger=ledger)


def _code_objection(job: Job, wanted: Json, saved: Checkpoint, recheck: bool) -> str | None:
    same_search, made_with = (
        identity.same_search(saved.identity, wanted),
        saved.identity["versions"],
    )
    if recheck and same_search is False:
        return "your own algorithm, operators or `record` do not compute what they did"
    if recheck and _has_work(saved.ledger):
        known = saved.samples or _recorded(job, saved.ledger, ROLES, _BEST_POINTS)
        if change := change_in_values(job, known, made_with, "the checkpoint"):
            return change
    if changed := identity.changed_versions(made_with):
        unknown = ", and your own algorithm or `record` could not be compared" * (not same_search)
        warnings.warn(
            f"the checkpoint was written with {', '.join(changed)}: the runs go on, but may round "
            f"differently{unknown}",
            stacklevel=2,
        )
    return None


class Sampler:
    """Gathers the samples of a job's checkpoints, with no further call of a Python function."""

    def __init__(self, job: Job, resumed: Checkpoint | None, evaluates: bool) -> None:
        self._job, self._evaluates = job, evaluates
        self._external_roles = samples.roles_of(job, external=True)
        self._first_answers: list[Sample] | None = None
        if resumed is not None and _has_work(resumed.ledger):
            self._first_answers = [
                sample
                for sample in resumed.samples
                if sample.scale is None and sample.values.keys() <= {*self._external_roles}
            ]

    def samples(self, ledger: Ledger) -> list[Sample]:
        """Return the samples to save beside `ledger`."""
        job, unsampled = self._job, self._external_roles
        if not _has_work(ledger):
            # The first calls may have met the signal that undid them.
            return []
        if self._first_answers is None:
            self._first_answers = samples.first_answers(job)
        compiled = samples.roles_of(job, external=False)
        best = list(itertools.islice(samples.best_in_ledger(job, ledger), _BEST_POINTS))
        fresh = []
        if self._evaluates:
            # An objective that fails at a random point must not keep the job from being saved.
            with contextlib.suppress(Exception):
                fresh = samples.fresh_sample(job, compiled, best)
        unsampled = unsampled if fresh else [*unsampled, *compiled]
        return [*fresh, *self._first_answers, *_recorded(job, ledger, unsampled, 1)]


def _has_work(ledger: Ledger) -> bool:
    return bool(ledger.outcomes) or any(b.arrays is not None for b in ledger.suspended.values())


def _recorded(job: Job, ledger: Ledger, roles: Collection[str], count: int) -> list[Sample]:
    best = list(itertools.islice(samples.best_in_ledger(job, ledger), count))
    return samples.recorded_sample(job, best, roles)
