"""A folder in which a job is saved as it goes."""

import contextlib
import dataclasses
import re
import warnings
from collections.abc import Iterator
from pathlib import Path

from jevo.core.types import Json
from jevo.engine.checkpoints.ledger import Ledger
from jevo.engine.checkpoints.samples import Sample
from jevo.results.result import Result
from jevo.storage import archive
from jevo.storage.files import SCRATCH_SUFFIX, PathLike, make_folder

_FORMAT = archive.Format("checkpoint", version=2)
_NAME = re.compile(r"checkpoint-(\d+)\.npz")
_PARTIAL_RESULT = "partial-result.npz"


@dataclasses.dataclass(frozen=True)
class Checkpoint:
    """What is saved of a job."""

    identity: Json
    samples: list[Sample]
    """Version 1 had none."""
    ledger: Ledger

    def to_tree(self) -> archive.Content:
        """Return the checkpoint as plain data."""
        samples = [vars(sample) for sample in self.samples]
        return {"identity": self.identity, "samples": samples, "ledger": self.ledger.to_tree()}

    @classmethod
    def from_tree(cls, tree: archive.Content) -> "Checkpoint":
        """Undo `to_tree`."""
        samples = [Sample(**sample) for sample in tree.get("samples", [])]
        return cls(tree["identity"], samples, Ledger.from_tree(tree["ledger"]))


class Checkpoints:
    """The two newest saves of one job. `open_checkpoints` makes one."""

    def __init__(self, folder: Path, obstacle: OSError | None = None) -> None:
        self.folder = folder
        self.obstacle = obstacle
        """Why the folder can only be read, if that is so."""
        self._last_good: Path | None = None

    def load(self) -> Checkpoint | None:
        """Return the newest whole checkpoint, or None if there is none yet."""
        damage = []
        for path in self._files().values():
            try:
                checkpoint = _FORMAT.read(path, Checkpoint.from_tree)
            except archive.DamagedFileError as error:
                damage.append(error)
                continue
            for complaint in damage:
                warnings.warn(f"{complaint}. Resuming from {path.name}", stacklevel=2)
            self._last_good = path
            return checkpoint
        if damage:
            raise archive.DamagedFileError(
                f"no checkpoint in {self.folder} can be read: {damage[0]}. "
                "To start again, empty that folder or name another"
            )
        return None

    def save(self, checkpoint: Checkpoint) -> bool:
        """Add a checkpoint and drop all but the one before. A failure only warns."""
        try:
            if not self.folder.exists():
                self._last_good = None
                self.folder.mkdir(parents=True)
                warnings.warn(f"{self.folder} had vanished, and is made again", stacklevel=2)
            older = self._files()
            path = self.folder / f"checkpoint-{max(older, default=0) + 1:06d}.npz"
            _FORMAT.write(path, checkpoint.to_tree())
        except (OSError, MemoryError) as error:
            kept = f"{self._last_good.name} is still whole" if self._last_good else "none is saved"
            warnings.warn(f"checkpoint not saved ({kept}): {error}", stacklevel=2)
            return False
        for stale in (*older.values(), self.folder / _PARTIAL_RESULT):
            if stale != self._last_good:
                with contextlib.suppress(OSError):
                    stale.unlink()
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


@contextlib.contextmanager
def open_checkpoints(path: PathLike) -> Iterator[Checkpoints]:
    """Make the folder if need be, and keep other jobs out of it. A dead job's lock is free."""
    # Imported here because it takes longer than a short job.
    import filelock

    obstacle: OSError | None = None
    try:
        folder = make_folder(path, "checkpoint=")
    except OSError as error:
        folder = Path(path).expanduser()
        if not any(folder.glob("checkpoint-*.npz")):
            raise
        obstacle = error
    if obstacle is not None:
        yield Checkpoints(folder, obstacle)
        return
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
        yield Checkpoints(folder)
    finally:
        with contextlib.suppress(OSError):
            lock.release()
