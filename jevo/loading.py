"""Opening saved files."""

from typing import Any

from jevo.engine import archive
from jevo.engine.files import PathLike
from jevo.engine.result import Result


def load(path: PathLike) -> Any:
    """Read back what `save` wrote. Loading runs no code from the file."""
    return archive.read_any(path, {Result._FORMAT: Result._from_tree})
