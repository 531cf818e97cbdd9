"""Keeping track of exported files, so that a later run can remove those that it outdates."""

import contextlib
import hashlib
from pathlib import Path, PurePosixPath

from jevo.storage.files import atomic_write
from jevo.study.escaping import file_name


class Exports:
    """Writes files under `folder`, and lists each with its SHA-256 in a hidden file there.

    Only a file that is on the list, and still has the listed content, is ever removed.
    """

    def __init__(self, folder: Path, owner: str) -> None:
        self._folder = folder
        self._list = folder / f".jevo-{file_name(owner)}.sha256"
        self._renewed: dict[str, str] = {}

    def write(self, path: Path, content: bytes) -> None:
        """Write a file, whole or not at all."""
        name, digest = (
            path.relative_to(self._folder).as_posix(),
            hashlib.sha256(content).hexdigest(),
        )
        # Listed first, so that a run which is cut short leaves no file unlisted.
        with self._list.open("ab") as file:
            file.write(f"{digest}  {name}\n".encode())
        with atomic_write(path) as file:
            file.write(content)
        self._renewed[name] = digest

    def remove_stale(self) -> None:
        """Remove what earlier runs wrote and this one did not, and any folder left empty."""
        lines = self._list.read_text("utf-8", "replace").splitlines() if self._list.exists() else []
        for digest, _, name in (line.partition("  ") for line in lines):
            if name not in self._renewed:
                self._remove(PurePosixPath(name), digest)
        with atomic_write(self._list) as file:
            file.write("".join(f"{d}  {name}\n" for name, d in self._renewed.items()).encode())

    def _remove(self, name: PurePosixPath, digest: str) -> None:
        path = self._folder / name
        with contextlib.suppress(OSError, ValueError):
            # This leaves out links, and any name that leads out of the folder.
            is_inside = path.resolve() == self._folder.resolve() / name and not name.is_absolute()
            if not (is_inside and path.is_file()):
                return
            if hashlib.sha256(path.read_bytes()).hexdigest() == digest:
                path.unlink()
                for parent in name.parents[:-1]:
                    (self._folder / parent).rmdir()
