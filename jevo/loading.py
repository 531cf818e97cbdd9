"""Opening saved files."""

from collections.abc import Callable
from typing import Any

from jevo.asktell import AskTell, saving
from jevo.core.files import PathLike
from jevo.engine import archive
from jevo.engine.result import Result
from jevo.study.study import Study

_BUILDERS: dict[archive.Format, Callable[[Any], Any]] = {
    Result._FORMAT: Result._from_tree,
    Study._FORMAT: Study._from_tree,
    saving.FORMAT: AskTell._from_tree,
}


def load(path: PathLike) -> Any:
    """Read back a saved `Result`, `Study` or `AskTell`. Loading runs no code from the file."""
    return archive.read_any(path, _BUILDERS)
