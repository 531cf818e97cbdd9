"""The container of every jevo file: a `.npz` of plain arrays, with their structure in JSON.

Reading one runs no code. `docs/file-formats.md` describes the layout.
"""

import dataclasses
import json
import math
import os
import stat
import zipfile
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

import numpy as np
from numpy.typing import NDArray

from jevo.machine import TooLargeError, require_memory
from jevo.storage.files import PathLike, atomic_write

Loaded = TypeVar("Loaded")
Node = Any
"""Nested dicts, lists and tuples of NumPy arrays and JSON values."""
Content = dict[str, Node]
"""What a file holds."""

_HEADER = "jevo.json"
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    TypeError,
    ValueError,
    AttributeError,
    RuntimeError,
    MemoryError,
    OSError,
)


class DamagedFileError(ValueError):
    """A file is not one of jevo's, or is no longer whole."""


@dataclasses.dataclass(frozen=True)
class Format:
    """A kind of file, and the version of it that this release writes."""

    kind: str
    version: int

    def write(self, path: PathLike, tree: Node) -> None:
        """Save nested dicts, lists and tuples of arrays and JSON values, atomically."""
        with atomic_write(path) as file:
            self.dump(file, tree)

    def dump(self, file: BinaryIO, tree: Node) -> None:
        """Write the archive to an open file."""
        arrays: dict[str, NDArray[np.generic]] = {}
        content = _pack(tree, "", arrays)
        header = {"format": f"jevo-{self.kind}", "version": self.version, "content": content}
        text = np.frombuffer(json.dumps(header, allow_nan=False).encode(), np.uint8)
        with zipfile.ZipFile(file, "w") as bundle:
            for name, array in ({_HEADER: text} | arrays).items():
                with bundle.open(f"{name}.npy", "w", force_zip64=True) as member:
                    np.lib.format.write_array(member, array, allow_pickle=False)

    def read(self, source: PathLike | BinaryIO, build: Callable[[Node], Loaded]) -> Loaded:
        """Return `build(tree)` for a file of this kind."""
        return read_any(source, {self: build})


def read_any(
    source: PathLike | BinaryIO, builders: Mapping[Format, Callable[[Node], Loaded]]
) -> Loaded:
    """Open a file of any of the given formats, and pass its tree to that format's builder."""
    if isinstance(source, str) or hasattr(source, "__fspath__"):
        with Path(source).expanduser().open("rb") as file:
            if not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
                raise DamagedFileError(f"{source} is not a jevo file; give a file that jevo saved")
            return read_any(file, builders)
    name = getattr(source, "name", "the data")
    try:
        with np.lib.npyio.NpzFile(source, allow_pickle=False) as arrays:
            _check_sizes(arrays, name)
            header = json.loads(arrays[_HEADER].tobytes())
            known = {f"jevo-{form.kind}": form for form in builders}
            form = known.get(header["format"])
            if form is not None and header["version"] <= form.version:
                return builders[form](_unpack(header["content"], arrays))
    except TooLargeError:
        raise
    except _DAMAGE as error:
        raise DamagedFileError(
            f"{name} is not a jevo file, or it is damaged ({type(error).__name__}: {error}); "
            "give a file that jevo saved"
        ) from error
    if form is None:
        raise ValueError(f"{name} is a {header['format']} file; give a {' or '.join(known)} file")
    raise ValueError(
        f"{name} has version {header['version']} of the {form.kind} format, and this release "
        f"reads up to version {form.version}; upgrade jevo to open it"
    )


def _check_sizes(arrays: np.lib.npyio.NpzFile, name: str) -> None:
    """Refuse members that claim more than memory holds, or more than they hold themselves."""
    assert arrays.zip is not None
    members = arrays.zip.infolist()
    for member in members:
        with arrays.zip.open(member) as file:
            is_first = np.lib.format.read_magic(file) == (1, 0)
            read = (
                np.lib.format.read_array_header_1_0
                if is_first
                else np.lib.format.read_array_header_2_0
            )
            shape, _, dtype = read(file)
        if math.prod(shape) * dtype.itemsize > member.file_size:
            raise ValueError(f"{member.filename} is too short for its shape {shape}")
    # Python's objects take many times the room of their JSON.
    text = arrays.zip.getinfo(f"{_HEADER}.npy").file_size
    size = sum(member.file_size for member in members) + 30 * text
    require_memory(size, f"reading {name}", "open it on a machine with more")


def _pack(node: Node, path: str, arrays: dict[str, NDArray[np.generic]]) -> Node:
    """Return `node` as JSON, moving its arrays to `arrays`. Every object is a one-key tag."""
    if isinstance(node, np.ndarray):
        name = "".join(c if c.isascii() and (c.isalnum() or c in "_.") else "_" for c in path[1:])
        if name in arrays or name in ("", _HEADER) or len(name) > 100:
            name = f"{name[:100]}-{len(arrays)}"
        arrays[name] = node
        return {"array": name}
    if isinstance(node, Mapping):
        pairs = [[_pack(k, path, arrays), _pack(v, f"{path}.{k}", arrays)] for k, v in node.items()]
        return {"dict": pairs}
    if isinstance(node, list | tuple):
        items = [_pack(item, f"{path}.{index}", arrays) for index, item in enumerate(node)]
        return {"tuple": items} if isinstance(node, tuple) else items
    if isinstance(node, np.generic):
        node = node.item()
    if isinstance(node, float) and not math.isfinite(node):
        return {"float": repr(node)}
    if node is None or isinstance(node, str | int | float):
        return node
    raise TypeError(
        f"cannot save {path[1:]}, a {type(node).__name__}; "
        "use only dicts, lists, tuples, arrays, numbers and text"
    )


def _unpack(node: Node, arrays: Mapping[str, NDArray[np.generic]]) -> Node:
    match node:
        case {"array": name}:
            return arrays[name]
        case {"dict": pairs}:
            return {_unpack(key, arrays): _unpack(value, arrays) for key, value in pairs}
        case {"tuple": items}:
            return tuple(_unpack(item, arrays) for item in items)
        case {"float": text}:
            return float(text)
        case list():
            return [_unpack(item, arrays) for item in node]
    return node
