"""Opening saved files."""

import functools
from collections.abc import Callable
from typing import Any

from jevo.asktell import saving
from jevo.asktell.optimiser import optimiser_from_tree
from jevo.core.containers import put_into
from jevo.core.types import PyTree
from jevo.results.result import RESULT_FORMAT, Result, result_from_tree, with_solutions
from jevo.storage import archive
from jevo.storage.archive import Content
from jevo.storage.files import PathLike
from jevo.study.results import STUDY_FORMAT
from jevo.study.running.store import CELL_FORMAT, cell_result
from jevo.study.study import Study, study_from_tree

_BUILDERS: dict[archive.Format, Callable[[Content], object]] = {
    RESULT_FORMAT: result_from_tree,
    STUDY_FORMAT: study_from_tree,
    CELL_FORMAT: cell_result,
    saving.FORMAT: dict,
}


def load(path: PathLike, *, like: PyTree = None) -> Any:
    """Read back a saved `Result`, `Study` or `AskTell`. Loading runs no code from the file.

    Solutions in containers of your own, such as a network, come back as nested dicts of arrays.
    Give one solution as `like` to have the arrays put back into its containers.
    """
    loaded = archive.read_any(path, _BUILDERS)
    if isinstance(loaded, dict):
        return optimiser_from_tree(loaded, like=like)
    if like is None:
        return loaded
    if isinstance(loaded, Result):
        return _put_into(like, [loaded], path)[0]
    assert isinstance(loaded, Study)
    results = _put_into(like, list(loaded.values()), path)
    return Study(dict(zip(loaded, results, strict=True)), loaded.points)


def _put_into(example: PyTree, results: list[Result], path: PathLike) -> list[Result]:
    """Put solutions into the example. Those of a study's other problems stay as they are."""
    filled, misfits = list(results), []
    for index, result in enumerate(results):
        try:
            filled[index] = with_solutions(result, functools.partial(put_into, example))
        except ValueError as error:
            misfits.append(error)
    if misfits and len(misfits) == len(results):
        raise ValueError(f"like does not fit {path}: {misfits[0]}; give one solution of its space")
    return filled
