"""Evaluating saved points again, to learn whether a job's functions are still the same."""

import dataclasses
import warnings
from collections.abc import Sequence

import numpy as np

from jevo.core import Box, DynamicProblem
from jevo.core.problem import external
from jevo.core.problem.definition import external_functions
from jevo.core.types import Floats, Json
from jevo.engine.checkpoints import identity
from jevo.engine.checkpoints.samples import Sample, evaluate, roles_of
from jevo.engine.job import Job
from jevo.results.versions import versions

_ROUNDING = {"float32": 1e-5, "float64": 1e-10}
"""The share of a usual value by which another processor or compiler may move any value."""
_REPEATS = 3
_SUBJECTS = {"violation": "the violation of the constraints", "best_value": "best_value"}


def change_in_values(
    job: Job, samples: Sequence[Sample], made_with: Json, source: str
) -> str | None:
    """Say how the job's functions differ from those that gave `samples`, or return None.

    Where that cannot be known, this warns about `source`, such as "the checkpoint".
    """
    doubts = []
    if not any("objective" in sample.values for sample in samples):
        doubts.append("it holds no value of the objective that could be asked for again")
    with external.sessions(external_functions(job.problem)):
        for sample in samples:
            try:
                change, doubt = _compare(job, sample, made_with)
            except Exception as error:
                error.add_note(f"This call was made to check {source}; recheck=False skips it.")
                raise
            if change:
                return change
            if doubt:
                doubts.append(doubt)
    if doubts:
        warnings.warn(f"{source} is used, but may be of another problem: {doubts[0]}", stacklevel=2)
    return None


def _compare(job: Job, sample: Sample, made_with: Json) -> tuple[str | None, str | None]:
    """Return a change in the sample's values, or else a doubt about them."""
    now, doubt = evaluate(job, sample, sample.values), None
    if names := now.keys() ^ sample.values.keys():
        return f"{min(names)} has been added or removed", None
    for name, then in sample.values.items():
        subject = _SUBJECTS.get(name, f"the {name}")
        if now[name].shape != then.shape:
            return f"{subject} gave {then.shape[1]} values, and now {now[name].shape[1]}", None
        gaps, rounding = _gaps(now[name], then), _rounding(job, sample, name)
        if np.all(gaps <= _last_digits(job, then)):
            continue
        row, column = np.unravel_index(np.argmax(gaps - rounding), gaps.shape)
        before, after = float(then[row, column]), float(now[name][row, column])
        change = f"at a saved point {subject} was {before!r} and is now {after!r}"
        if _is_noisy(job, sample, name, now[name], int(row)):
            return None, f"{subject} is noisy, since it gives different values at one point"
        if _draws_differently(job, made_with):
            doubt = f"{change}, perhaps because this JAX draws other random numbers"
            continue
        unexplained = gaps - _sensitivity(job, sample, name, now[name])
        if np.any(unexplained > rounding):
            return change, None
        if np.any(unexplained > _last_digits(job, then)) and not identity.changed_versions(
            made_with
        ):
            doubt = f"{change}, which may be rounding"
    return None, doubt


def _gaps(first: Floats, second: Floats) -> Floats:
    """Return the differences, which are 0 between NaNs, and infinite between NaN and a number."""
    same = (first == second) | (np.isnan(first) & np.isnan(second))
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where(same, 0, np.nan_to_num(np.abs(first - second), nan=np.inf, posinf=np.inf))


def _sizes(values: Floats) -> Floats:
    return np.where(np.isfinite(values), np.abs(values), 0)


def _last_digits(job: Job, values: Floats) -> Floats:
    return 4 * float(np.finfo(job.precision).eps) * _sizes(values)


def _rounding(job: Job, sample: Sample, name: str) -> Floats:
    """Return how far rounding may move each value. One near 0 is the difference of larger terms."""
    sizes = _sizes(sample.values[name])
    usual = (
        np.quantile(sizes, 0.5, axis=0, method="lower") if sample.scale is None else sample.scale
    )
    # A penalty can make the usual value huge, and says nothing of the terms in a small one.
    terms = np.minimum(1 if name == "violation" else usual, 100 * np.maximum(sizes, 1))
    return np.asarray(_ROUNDING[job.precision.name] * np.maximum(sizes, terms))


def _is_noisy(job: Job, sample: Sample, name: str, values: Floats, row: int) -> bool:
    """Say whether repeats differ from `values`. A Python function is asked for one `row` alone."""
    if name in roles_of(job, external=True):
        sample, values = sample.row(row), values[row : row + 1]
    repeats = (evaluate(job, sample, [name])[name] for _ in range(_REPEATS))
    return any(again.shape != values.shape or _gaps(again, values).any() for again in repeats)


def _draws_differently(job: Job, made_with: Json) -> bool:
    takes_keys = job.problem.noisy or isinstance(job.problem, DynamicProblem)
    return takes_keys and made_with["jax"] != versions()["jax"]


def _sensitivity(job: Job, sample: Sample, name: str, values: Floats) -> Floats | float:
    """Return how far a function, such as a chaotic one, may magnify its own rounding."""
    if not isinstance(box := job.context.problem.space, Box):
        return 0.0
    neighbours = (np.nextafter(sample.genes, end, dtype=job.precision) for end in (-np.inf, np.inf))
    moved = (
        evaluate(
            job, dataclasses.replace(sample, genes=np.clip(genes, box.lower, box.upper)), [name]
        )
        for genes in neighbours
    )
    return 16 * _sizes(np.maximum(*(_gaps(each[name], values) for each in moved)))
