"""Running the cells of a study."""

import collections
import dataclasses
from collections.abc import Callable, Hashable, Iterable, Sequence

import jax
import numpy as np

from jevo.core import checks
from jevo.engine.checkpoints.resuming import OtherJobError, Saving
from jevo.engine.execution import execute
from jevo.engine.job import Job
from jevo.results.result import Result
from jevo.storage.files import PathLike
from jevo.study.running.cells import Cell
from jevo.study.running.store import Store
from jevo.study.study import Study

Announce = Callable[[Cell, Result, bool, int, int], None]
"""Told of a finished cell, its result, whether that was kept from before, and "n of total"."""


@dataclasses.dataclass(frozen=True, kw_only=True)
class Runner:
    """How cells are run.

    Attributes:
        folder: Where to keep finished cells and checkpoints; None keeps nothing.
        together: Whether cells that differ in their algorithm's numbers alone share one job.
    """

    folder: PathLike | None = None
    checkpoint_seconds: float = 60
    recheck: bool = True
    progress: bool | None = None
    together: bool = True
    announce: Announce | None = None

    def run(self, cells: Iterable[Cell]) -> Study:
        """Check all cells, and run those that the folder does not hold.

        Whatever stops the study carries the cells finished by then, as its attribute `study`.
        """
        cells = _distinct(list(cells))
        jobs = [(group, _job_of(group)) for group in self._groups(cells)]
        store = (
            None
            if self.folder is None
            else Store(self.folder, cells, checks.flag("recheck", self.recheck))
        )
        results: dict[Cell, Result] = {}

        def finish(cell: Cell, result: Result, kept: bool) -> None:
            results[cell] = result
            if self.announce is not None:
                self.announce(cell, result, kept, len(results), len(cells))

        def so_far() -> Study:
            return Study({cell.labels: results[cell] for cell in cells if cell in results})

        try:
            for group, job in jobs:
                self._run_group(group, job, store, finish)
        except BaseException as error:
            vars(error)["study"] = so_far()
            raise
        return so_far()

    def _groups(self, cells: Sequence[Cell]) -> Iterable[list[Cell]]:
        groups = collections.defaultdict(list)
        for cell in cells:
            groups[_program_key(cell) if self.together else cell].append(cell)
        return groups.values()

    def _run_group(
        self, group: list[Cell], job: Job, store: Store | None, finish: Callable[..., None]
    ) -> None:
        missing = []
        for cell in group:
            if store and (kept := store.find(cell)):
                finish(cell, kept, True)
            else:
                missing.append(cell)
        if not missing:
            return
        if len(missing) < len(group):
            job = _job_of(missing)
        for folder in store.checkpoints(missing) if store else [None]:
            try:
                saving = Saving(folder, self.checkpoint_seconds, self.recheck)
                results, samples = execute(job, saving, self.progress)
            except OtherJobError:
                # It stays, for whoever changes the cell back. The last folder is new.
                continue
            finished = dict(zip(missing, results, strict=True))
            if store and folder:
                store.keep(finished, samples, folder)
            for cell, result in finished.items():
                finish(cell, result, False)
            return


def _distinct(cells: Sequence[Cell]) -> Sequence[Cell]:
    for labels, count in collections.Counter(cell.labels for cell in cells).items():
        if count > 1:
            raise ValueError(f"{count} cells have the labels {labels!r}; give each its own")
    return cells


def _job_of(group: Sequence[Cell]) -> Job:
    job = group[0].job()
    algorithms = [cell.algorithm for cell in group]
    return job if len(group) == 1 else dataclasses.replace(job, algorithms=algorithms)


def _program_key(cell: Cell) -> Hashable:
    """Return what cells must have in common to be one job."""
    leaves, structure = jax.tree.flatten(cell.algorithm)
    settings = frozenset((name, id(value)) for name, value in cell.settings.items())
    return id(cell.problem), settings, structure, tuple(map(np.shape, leaves))
