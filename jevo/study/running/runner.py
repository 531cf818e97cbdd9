"""Running the cells of a study."""

import collections
import contextlib
import dataclasses
import functools
from collections.abc import Callable, Hashable, Iterable, Sequence

import jax
import numpy as np

from jevo.core import checks
from jevo.engine.checkpoints.resuming import OtherJobError
from jevo.engine.checkpoints.saver import Saving
from jevo.engine.execution import (
    Callback,
    Finished,
    Watching,
    asks_to_stop,
    check_callback,
    execute,
)
from jevo.engine.job import Job
from jevo.results.result import Result
from jevo.storage.archive import DamagedFileError
from jevo.storage.files import PathLike
from jevo.study.running.cells import Cell
from jevo.study.running.store import Store
from jevo.study.running.unlabelled import is_unlabelled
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
    callback: Callback | None = None
    callback_generations: int = 100
    together: bool = True
    announce: Announce | None = None

    def run(self, cells: Iterable[Cell]) -> Study:
        """Check all cells, and run those that the folder does not hold.

        Whatever stops the study carries the cells finished by then, as its attribute `study`.
        """
        check_callback(self.callback, self.callback_generations)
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
                if self._run_group(group, job, store, finish):
                    break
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
    ) -> bool:
        """Run the cells that are not kept, and say whether the callback has stopped the study."""
        new: list[Cell] = []
        growing: list[Cell] = []
        for cell in group:
            kept, grows = store.find(cell) if store else (None, False)
            if kept is not None:
                finish(cell, kept, True)
            else:
                (growing if grows else new).append(cell)
        # A cell that goes on from a smaller job has a ledger of its own.
        for cells in filter(None, [*([cell] for cell in growing), new]):
            finished = self._execute(cells, job if cells == group else _job_of(cells), store)
            for cell, result in zip(cells, finished.results, strict=True):
                if not result.partial:
                    finish(cell, result, not finished.worked)
            if finished.stopped:
                return True
        return False

    def _execute(self, cells: list[Cell], job: Job, store: Store | None) -> Finished:
        watch = None if self.callback is None else functools.partial(self._call_back, cells)
        watching = Watching(self.progress, watch, self.callback_generations)
        saving = Saving(None, self.checkpoint_seconds, self.recheck)
        if store is None:
            return execute(job, saving, watching)
        *earlier, new = store.checkpoints(cells)
        for folder in earlier:
            # Only its values can tell whose an unlabelled checkpoint is.
            unknown = is_unlabelled(folder)
            attempt = dataclasses.replace(saving, folder=folder, recheck=self.recheck or unknown)
            # The checkpoint of another job stays, for whoever changes the cell back.
            with contextlib.suppress(OtherJobError, *[DamagedFileError] * unknown):
                finished = execute(job, attempt, watching)
                break
        else:
            folder, smaller = new, store.smaller.get(cells[0], ())
            finished = execute(
                job, dataclasses.replace(saving, folder=new, earlier=smaller), watching
            )
        if folder == new and not finished.worked:
            store.drop(folder)
        elif not any(result.partial for result in finished.results):
            store.keep(cells, finished, folder)
        store.smaller.pop(cells[0], None)
        return finished

    def _call_back(self, cells: list[Cell], results: list[Result]) -> bool:
        assert self.callback is not None
        answers = []
        for cell, result in zip(cells, results, strict=True):
            labelled = dataclasses.replace(
                result, settings=result.settings | {"labels": cell.labels}
            )
            answers.append(asks_to_stop(self.callback, labelled))
        return any(answers)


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
