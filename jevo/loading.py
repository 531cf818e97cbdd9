"""Opening saved files."""

from collections.abc import Callable
from typing import Any

from jevo.asktell import saving
from jevo.asktell.optimiser import optimiser_from_tree
from jevo.results.result import RESULT_FORMAT, result_from_tree
from jevo.storage import archive
from jevo.storage.archive import Content
from jevo.storage.files import PathLike
from jevo.study.results import STUDY_FORMAT
from jevo.study.running.store import CELL_FORMAT, cell_result
from jevo.study.study import study_from_tree

_BUILDERS: dict[archive.Format, Callable[[Content], object]] = {
    RESULT_FORMAT: result_from_tree,
    STUDY_FORMAT: study_from_tree,
    CELL_FORMAT: cell_result,
    saving.FORMAT: optimiser_from_tree,
}


def load(path: PathLike) -> Any:
    """Read back a saved `Result`, `Study` or `AskTell`. Loading runs no code from the file."""
    return archive.read_any(path, _BUILDERS)
