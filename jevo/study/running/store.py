"""A folder of finished cells, from which an interrupted study carries on."""

import contextlib
import dataclasses
import functools
import hashlib
import json
import re
import shutil
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

from jevo.core.containers import put_into
from jevo.core.spaces.tree import layout_of
from jevo.engine.checkpoints import growth, identity
from jevo.engine.checkpoints.folder import Checkpoint
from jevo.engine.checkpoints.ledger import Ledger
from jevo.engine.checkpoints.recheck import change_in_values
from jevo.engine.checkpoints.resuming import settings_objection
from jevo.engine.checkpoints.samples import Sample
from jevo.engine.execution import Finished
from jevo.engine.job import Job
from jevo.engine.judging import judged
from jevo.engine.scheduling.cluster import Cluster
from jevo.results.result import Result, result_from_tree, result_to_tree, with_solutions
from jevo.storage import archive
from jevo.storage.files import PathLike, make_folder
from jevo.study.running import unlabelled
from jevo.study.running.cells import Cell

CELL_FORMAT = archive.Format("cell", version=1)


class Store:
    """Results in `cells/` and checkpoints in `running/`.

    A name is the digest of a cell's labels, and a number for each job that had those labels.
    """

    def __init__(self, folder: PathLike, cells: Sequence[Cell], recheck: bool) -> None:
        self._cluster, self._recheck = Cluster(), recheck
        self._cells = Path(folder).expanduser() / "cells"
        self._running = self._cells.with_name("running")
        self._older_versions: set[str] = set()

        self.smaller: dict[Cell, list[Checkpoint]] = {}
        """On the first host: for cells that were looked for, the jobs from which they may go on."""

        def prepare() -> None:
            # Finished cells can be read from a folder that cannot be written.
            if not self._cells.is_dir():
                make_folder(folder)
                make_folder(self._cells)
            for cell, path, result, samples in unlabelled.owners(self._cells, cells, recheck):
                if self._write(cell, result, samples, None):
                    path.unlink()

        self._cluster.on_first_host(prepare)

    def find(self, cell: Cell) -> tuple[Result | None, bool]:
        """Return a cell's kept result, if it is still right; and whether a smaller job is kept."""
        tree, grows = self._cluster.on_first_host(lambda: (self._read(cell), cell in self.smaller))
        return None if tree is None else _as_run(cell.job(), result_from_tree(tree)), grows

    def checkpoints(self, group: Sequence[Cell]) -> list[Path]:
        """List the folders that may hold the job of these cells, and last one that is new."""

        def names() -> list[str]:
            stem = _digest([cell.labels for cell in group])
            older = unlabelled.checkpoints(self._running)
            paths = [*_numbered(self._running, stem), *older, _next(self._running, stem)]
            return [path.name for path in paths]

        return [self._running / name for name in self._cluster.on_first_host(names)]

    def keep(self, cells: Sequence[Cell], finished: Finished, folder: Path) -> None:
        """Save the results of a job, and then drop its checkpoint. A failure only warns."""

        def save() -> None:
            last = finished.checkpoint
            assert last is not None
            written = [
                self._write(
                    cell, result, last.samples, growth.of_algorithm(last.ledger, index, result.runs)
                )
                for index, (cell, result) in enumerate(zip(cells, finished.results, strict=True))
            ]
            if all(written):
                self.drop(folder)

        self._cluster.on_first_host(save)

    def drop(self, folder: Path) -> None:
        """Remove a checkpoint that is no longer needed."""
        if self._cluster.rank == 0:
            shutil.rmtree(folder, ignore_errors=True)
            with contextlib.suppress(OSError):
                self._running.rmdir()

    def _write(
        self, cell: Cell, result: Result, samples: list[Sample], ledger: Ledger | None
    ) -> bool:
        job = cell.job()
        tree = {
            "batch_size": job.batch_size,
            "identity": identity.identify(job) | {"versions": result.versions},
            "samples": [vars(sample) for sample in samples],
            "ledger": ledger and dataclasses.replace(ledger, seconds=result.seconds).to_tree(),
            "result": result_to_tree(dataclasses.replace(result, population=None, state=None)),
        }
        try:
            path = _next(make_folder(self._cells), _digest([cell.labels]))
            CELL_FORMAT.write(path.with_suffix(".npz"), tree)
        except (OSError, TypeError) as error:
            warnings.warn(f"{cell} is finished, but is not kept: {error}", stacklevel=2)
            return False
        return True

    def _read(self, cell: Cell) -> archive.Content | None:
        job = cell.job()
        wanted = None
        for kept in self._kept(cell):
            saved, wanted = kept["identity"], wanted or identity.identify(job)
            if job.batch_size != kept["batch_size"]:
                continue
            # What `keep` asks for is made from the ledger, as for a job with nothing left to do.
            if job.keep or identity.differences(saved["settings"], wanted["settings"], job):
                if kept["ledger"] and not settings_objection(job, wanted, saved):
                    self.smaller.setdefault(cell, []).append(Checkpoint.from_tree(kept))
                continue
            samples = [Sample(**sample) for sample in kept["samples"]]
            if self._recheck and (
                not identity.same_search(saved, wanted)
                or change_in_values(job, samples, saved["versions"], str(cell))
            ):
                continue
            self._warn_of_versions(identity.changed_versions(saved["versions"]))
            result: archive.Content = kept["result"]
            return result
        return None

    def _kept(self, cell: Cell) -> Iterator[archive.Content]:
        for path in _numbered(self._cells, _digest([cell.labels])):
            try:
                yield CELL_FORMAT.read(path, dict)
            except (archive.DamagedFileError, OSError):
                warnings.warn(f"{path} is damaged, so its cell is run again", stacklevel=2)
                with contextlib.suppress(OSError):
                    path.replace(path.with_suffix(".damaged"))

    def _warn_of_versions(self, changed: list[str]) -> None:
        if not self._older_versions.issuperset(changed):
            self._older_versions.update(changed)
            warnings.warn(
                f"cells that were run with {', '.join(changed)} are kept; "
                f"delete {self._cells} to run them again",
                stacklevel=2,
            )


def cell_result(tree: archive.Content) -> Result:
    """Return the result in a cell's file."""
    return result_from_tree(tree["result"])


def _as_run(job: Job, kept: Result) -> Result:
    """Give a kept result the problem's own containers, and the fresh values that it asks for."""
    if (layout := layout_of(job.problem.space)) is not None:
        kept = with_solutions(kept, functools.partial(put_into, layout.example()))
    return judged(job, kept)


def _digest(labels: list[tuple[str, str]]) -> str:
    return hashlib.sha256(json.dumps(labels).encode()).hexdigest()[:24]


def _numbers(folder: Path, stem: str) -> dict[int, Path]:
    matches = (
        (re.fullmatch(rf"{stem}-(\d+)(\.npz)?", p.name), p) for p in folder.glob(f"{stem}-*")
    )
    return {int(match[1]): path for match, path in matches if match}


def _numbered(folder: Path, stem: str) -> list[Path]:
    """List what `folder` holds under a name, newest first."""
    return [path for _, path in sorted(_numbers(folder, stem).items(), reverse=True)]


def _next(folder: Path, stem: str) -> Path:
    return folder / f"{stem}-{max(_numbers(folder, stem), default=0) + 1}"
