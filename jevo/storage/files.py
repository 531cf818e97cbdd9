"""Writing files so that a crash or a full disk loses nothing."""

import contextlib
import os
import secrets
import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

PathLike = str | os.PathLike[str]

SCRATCH_SUFFIX = ".partial"


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}{SCRATCH_SUFFIX}")


def _refusal(path: PathLike, error: OSError) -> OSError:
    missing = isinstance(error, FileNotFoundError)
    reason = "its folder does not exist" if missing else error.strerror
    return type(error)(f"cannot write {path}: {reason}; mend that, or choose another path")


def _destination(path: PathLike) -> Path:
    """Follow links, and refuse what a rename should not replace."""
    target = Path(path).expanduser().resolve()
    if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise IsADirectoryError(f"cannot write {path}: it is a folder; add a file name")
    if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
        raise PermissionError(f"cannot write {path}: it is not a writable file; choose another")
    return target


def _sync_folder(folder: Path) -> None:
    """Make a rename survive a power cut, where the system and the file system allow it."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextlib.contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """Open a file that replaces `path` only once it is complete and on disk, with its mode."""
    target = _destination(path)
    scratch = _scratch_beside(target)
    try:
        with scratch.open("xb") as file:
            # Before any content, so that a private file is never readable by others.
            with contextlib.suppress(OSError):
                shutil.copymode(target, scratch)
            yield file
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(target)
        _sync_folder(target.parent)
    except OSError as error:
        raise _refusal(path, error) from error
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


@contextlib.contextmanager
def rescuing(save: Callable[[Path], None], name: str) -> Iterator[None]:
    """If the block cannot write finished work, `save` it in a temporary folder, and say where."""
    try:
        yield
    except OSError as error:
        with contextlib.suppress(OSError):
            save(spare := Path(tempfile.mkdtemp(prefix="jevo-"), name))
            error.add_note(f"Nothing is lost: it is saved as {spare} instead.")
        raise


def check_writable(path: PathLike) -> None:
    """Raise now if `atomic_write(path)` would be refused later. It changes nothing."""
    scratch = _scratch_beside(_destination(path))
    try:
        scratch.touch(exist_ok=False)
        scratch.unlink()
    except OSError as error:
        raise _refusal(path, error) from error


def make_folder(path: PathLike, argument: str = "") -> Path:
    """Make a folder if it is not there, and raise now if nothing can be written in it.

    An error puts `argument` before the path.
    """
    folder = Path(path).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise type(error)(
            f"cannot use {argument}{path} as a folder: {reason}; choose another"
        ) from error
    check_writable(folder / "probe")
    return folder
