"""Writing files so that a crash or a full disk loses nothing."""

import contextlib
import os
import secrets
from collections.abc import Iterator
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


@contextlib.contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """Open a file that replaces `path` only once it is complete and on disk."""
    target = _destination(path)
    scratch = _scratch_beside(target)
    try:
        with scratch.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(target)
    except OSError as error:
        raise _refusal(path, error) from error
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()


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
