"""A folder in which a job is saved as it goes."""

import contextlib
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from jevo.engine.checkpoints import identity
from jevo.engine.checkpoints.ledger import Ledger
from jevo.results.result import Result
from jevo.storage import archive
from jevo.storage.files import SCRATCH_SUFFIX, PathLike, make_folder

_FORMAT = archive.Format("checkpoint", version=1)
_NAME = re.compile(r"checkpoint-(\d+)\.npz")
_PARTIAL_RESULT = "partial-result.npz"


class Checkpoints:
    """The two newest saves of one job. `open_checkpoints` makes one."""

    def __init__(self, folder: Path, job_identity: dict[str, Any]) -> None:
        self.folder, self._identity = folder, job_identity
        self._last_good: Path | None = None

    def load(self, batch_size: int | None) -> Ledger | None:
        """Return the newest whole checkpoint, or None if there is none yet."""
        damage = []
        for path in self._files().values():
            try:
                saved, ledger = _FORMAT.read(path, _unpack)
            except archive.DamagedFileError as error:
                damage.append(error)
                continue
            self._check_same_job(saved, ledger, batch_size)
            for complaint in damage:
                warnings.warn(f"{complaint}. Resuming from {path.name}", stacklevel=2)
            self._last_good = path
            return ledger
        if damage:
            raise archive.DamagedFileError(
                f"no checkpoint in {self.folder} can be read: {damage[0]}. "
                "To start again, empty that folder or name another"
            )
        return None

    def save(self, ledger: Ledger) -> bool:
        """Add a checkpoint and drop all but the one before. A failure only warns."""
        older = self._files()
        path = self.folder / f"checkpoint-{max(older, default=0) + 1:06d}.npz"
        try:
            _FORMAT.write(path, {"identity": self._identity, "ledger": ledger.to_tree()})
        except OSError as error:
            kept = f"{self._last_good.name} is still whole" if self._last_good else "none is saved"
            warnings.warn(f"checkpoint not saved ({kept}): {error}", stacklevel=2)
            return False
        for stale in (*older.values(), self.folder / _PARTIAL_RESULT):
            if stale != self._last_good:
                stale.unlink(missing_ok=True)
        self._last_good = path
        return True

    def keep_partial(self, result: Result) -> None:
        """Leave what an interrupted job had found where `jevo.load` can read it."""
        with contextlib.suppress(OSError, TypeError):
            result.save(self.folder / _PARTIAL_RESULT)

    def _files(self) -> dict[int, Path]:
        """Return the checkpoints by number, newest first."""
        matches = ((_NAME.fullmatch(path.name), path) for path in self.folder.iterdir())
        return dict(sorted(((int(m[1]), path) for m, path in matches if m), reverse=True))

    def _check_same_job(self, saved: dict[str, Any], ledger: Ledger, size: int | None) -> None:
        found = identity.differences(saved, self._identity)
        if size not in (None, ledger.batch_size):
            found.append(f"batch_size was {ledger.batch_size} and is now {size}")
        if found:
            raise ValueError(
                f"checkpoint={str(self.folder)!r} belongs to another job: {'; '.join(found)}. "
                "Repeat the call that made it, or name another folder"
            )
        then, now = saved["versions"], self._identity["versions"]
        if changed := [f"{k} {then.get(k)}" for k in now if then.get(k) != now[k]]:
            warnings.warn(
                f"the checkpoint was written with {', '.join(changed)}: the runs go on, but may "
                "round differently, and the objective's code could not be compared",
                stacklevel=2,
            )


def _unpack(tree: dict[str, Any]) -> tuple[dict[str, Any], Ledger]:
    return tree["identity"], Ledger.from_tree(tree["ledger"])


@contextlib.contextmanager
def open_checkpoints(path: PathLike, job_identity: dict[str, Any]) -> Iterator[Checkpoints]:
    """Make the folder if need be, and keep other jobs out of it. A dead job's lock is free."""
    # Imported here because it takes longer than a short job.
    import filelock

    folder = make_folder(path, "checkpoint=")
    lock = filelock.FileLock(folder / "lock")
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise ValueError(
            f"checkpoint={str(path)!r} is in use by another job; "
            "wait for it to end, or name another folder"
        ) from None
    try:
        for scratch in folder.glob(f".checkpoint-*{SCRATCH_SUFFIX}"):
            scratch.unlink()
        yield Checkpoints(folder, job_identity)
    finally:
        lock.release()
