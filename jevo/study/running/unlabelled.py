"""The cells that jevo 0.1 kept, whose files hold a plain result and do not say whose they are."""

import collections
import contextlib
import itertools
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from jevo.core.problem.definition import ROLES
from jevo.engine.checkpoints import identity, samples
from jevo.engine.checkpoints.recheck import change_in_values
from jevo.engine.checkpoints.samples import Sample
from jevo.engine.job import Job
from jevo.results.result import RESULT_FORMAT, Result, result_from_tree
from jevo.study.running.cells import Cell

_NAME = re.compile(r"[0-9a-f]{24}")


class Owner(NamedTuple):
    """A cell, and the file that can only be its own."""

    cell: Cell
    path: Path
    result: Result
    samples: list[Sample]


def is_unlabelled(path: Path) -> bool:
    """Say whether a checkpoint's folder is one of that release."""
    return bool(_NAME.fullmatch(path.name))


def checkpoints(folder: Path) -> list[Path]:
    """List the checkpoint folders of that release. Each says itself which job it holds."""
    return sorted(path for path in folder.glob("*") if is_unlabelled(path))


def owners(folder: Path, cells: Sequence[Cell], recheck: bool) -> list[Owner]:
    """Pair files with cells by settings and values. Where that leaves a choice, none is made."""
    results = dict(_results(folder))
    pairs = [pair for cell in (cells if results else ()) for pair in _pairs(cell, results, recheck)]
    claims = collections.Counter(part for pair in pairs for part in (pair.cell, pair.path))
    sure = [pair for pair in pairs if claims[pair.cell] == claims[pair.path] == 1]
    if sure:
        warnings.warn(
            f"{len(sure)} cells in {folder} were kept by jevo 0.1, which left no means to compare "
            "labels, `initial` or your own algorithms, nor data and constraints but at the best "
            "points; if you have changed any of those since, delete that folder",
            stacklevel=2,
        )
    return sure


def _results(folder: Path) -> Iterator[tuple[Path, Result]]:
    for path in sorted(folder.glob("*.npz")):
        if _NAME.fullmatch(path.stem):
            with contextlib.suppress(ValueError, OSError):
                yield path, RESULT_FORMAT.read(path, result_from_tree)


def _pairs(cell: Cell, results: dict[Path, Result], recheck: bool) -> Iterator[Owner]:
    job = cell.job()
    for path, result in results.items():
        if _same_settings(job, result):
            best = list(itertools.islice(samples.best_in_result(job, result), 2))
            known = samples.recorded_sample(job, best, ROLES)
            if not (recheck and change_in_values(job, known, result.versions, str(cell))):
                yield Owner(cell, path, result, known)


def _same_settings(job: Job, result: Result) -> bool:
    settings = identity.as_json(result.settings)
    return (
        job.batch_size in (None, settings.pop("batch_size"))
        and not identity.differences(settings, identity.as_json(job.describe(0)), job)
        and all(name in result.history.traces for name, _ in job.context.probes)
        and bool(result.metrics) == (job.problem.metrics is not None)
    )
