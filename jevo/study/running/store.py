"""A folder of finished cells, from which an interrupted study carries on."""

import contextlib
import hashlib
import json
import shutil
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from jevo.engine.checkpoints.identity import identify
from jevo.engine.job import Job
from jevo.engine.scheduling.cluster import Cluster
from jevo.results.result import RESULT_FORMAT, Result, result_from_tree, result_to_tree
from jevo.storage.archive import DamagedFileError
from jevo.storage.files import PathLike, make_folder


def name_of(job: Job) -> str:
    """Return a name that changes with whatever could change the job's results."""
    return _digest([identify(job), job.batch_size])


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:24]


class Store:
    """Results in `cells/` and checkpoints in `running/`, named by content and never by label."""

    def __init__(self, folder: PathLike) -> None:
        self._cluster = Cluster()
        self._cells = Path(folder).expanduser() / "cells"
        self._running = self._cells.with_name("running")
        self._on_first_host(lambda: [str(make_folder(path)) for path in (folder, self._cells)])

    def find(self, name: str) -> Result | None:
        """Return the kept result of that name, if there is a whole one."""
        tree = self._on_first_host(lambda: self._read(self._cells / f"{name}.npz"))
        return None if tree is None else result_from_tree(tree)

    def checkpoint(self, names: Sequence[str]) -> Path:
        """Return the checkpoint folder of the job that runs these cells together."""
        return self._running / _digest(names)

    def keep(self, names: Sequence[str], results: Sequence[Result]) -> None:
        """Save the results of a job, and then drop its checkpoint."""

        def save() -> None:
            for name, result in zip(names, results, strict=True):
                result.save(self._cells / f"{name}.npz")
            shutil.rmtree(self.checkpoint(names), ignore_errors=True)
            with contextlib.suppress(OSError):
                self._running.rmdir()

        self._on_first_host(save)

    def _on_first_host(self, action: Callable[[], Any]) -> Any:
        """Let one host use the folder and tell the others, so that all skip the same cells."""
        return self._cluster.each(action if self._cluster.rank == 0 else lambda: None)[0]

    @staticmethod
    def _read(path: Path) -> dict[str, Any] | None:
        try:
            return result_to_tree(RESULT_FORMAT.read(path, result_from_tree))
        except FileNotFoundError:
            return None
        except DamagedFileError:
            warnings.warn(f"{path} is damaged, so its cell is run again", stacklevel=2)
            return None
