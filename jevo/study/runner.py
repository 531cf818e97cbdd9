"""Running the cells of a study."""

import collections
import dataclasses
from collections.abc import Callable, Hashable, Iterable, Sequence

import jax

from jevo.engine.files import PathLike
from jevo.engine.job import Job
from jevo.engine.result import Result
from jevo.engine.run import execute
from jevo.study.cells import Cell
from jevo.study.store import Store, name_of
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
    progress: bool | None = None
    together: bool = True
    announce: Announce | None = None

    def run(self, cells: Iterable[Cell]) -> Study:
        """Check all cells, and run those that the folder does not hold.

        Whatever stops the study carries the cells finished by then, as its attribute `study`.
        """
        jobs = {cell: cell.job() for cell in _distinct(list(cells))}
        store = None if self.folder is None else Store(self.folder)
        results: dict[Cell, Result] = {}

        def finish(cell: Cell, result: Result, kept: bool) -> None:
            results[cell] = result
            if self.announce is not None:
                self.announce(cell, result, kept, len(results), len(jobs))

        def so_far() -> Study:
            return Study({cell.labels: results[cell] for cell in jobs if cell in results})

        try:
            for group in self._groups(jobs):
                self._run_group({cell: jobs[cell] for cell in group}, store, finish)
        except BaseException as error:
            vars(error)["study"] = so_far()
            raise
        return so_far()

    def _groups(self, jobs: dict[Cell, Job]) -> Iterable[list[Cell]]:
        groups = collections.defaultdict(list)
        for cell, job in jobs.items():
            groups[_program_key(cell, job) if self.together else cell].append(cell)
        return groups.values()

    def _run_group(
        self, jobs: dict[Cell, Job], store: Store | None, finish: Callable[..., None]
    ) -> None:
        missing = {}
        for cell, job in jobs.items():
            name = name_of(job) if store else ""
            if store and (kept := store.find(name)):
                finish(cell, kept, True)
            else:
                missing[cell] = name
        if not missing:
            return
        job, names = jobs[next(iter(missing))], list(missing.values())
        if len(missing) > 1:
            job = dataclasses.replace(job, algorithms=[cell.algorithm for cell in missing])
        checkpoint = store.checkpoint(names) if store else None
        results = execute(job, checkpoint, self.checkpoint_seconds, self.progress)
        if store:
            store.keep(names, results)
        for cell, result in zip(missing, results, strict=True):
            finish(cell, result, False)


def _distinct(cells: Sequence[Cell]) -> Sequence[Cell]:
    for labels, count in collections.Counter(cell.labels for cell in cells).items():
        if count > 1:
            raise ValueError(f"{count} cells have the labels {labels!r}; give each its own")
    return cells


def _program_key(cell: Cell, job: Job) -> Hashable:
    """Return what cells must have in common to be one job."""
    leaves, structure = jax.tree.flatten(job.numbers)
    settings = frozenset((name, id(value)) for name, value in cell.settings.items())
    return id(cell.problem), settings, structure, tuple((x.shape, x.dtype) for x in leaves)
