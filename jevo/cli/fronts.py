"""Writing the fronts of a result as CSV."""

from collections.abc import Iterable
from pathlib import Path

import jax
import numpy as np

from jevo.core import trees
from jevo.core.types import HostArray, Solutions
from jevo.results.result import Result, fronts_of


def save_fronts(result: Result, path: Path) -> None:
    """Write a row for each point of each run's front: the run, its values, and its solution."""
    # Importing the package takes time that other commands should not pay.
    from jevo.study.tables.table import Table

    fronts = fronts_of(result)
    held = np.nonzero(~np.isnan(fronts.values[..., 0]))
    columns = [("run", held[0])]
    columns += [(f"f{number}", column) for number, column in enumerate(fronts.values[held].T, 1)]
    columns += _named_columns(trees.take(fronts.solutions, held))
    header, cells = zip(*columns, strict=True)
    Table("Fronts", header, list(zip(*cells, strict=True))).save(path)


def _named_columns(solutions: Solutions) -> Iterable[tuple[str, HostArray]]:
    """Name genes x1, x2 and so on, and the leaves of a pytree by their paths."""
    for keys, leaf in jax.tree.leaves_with_path(solutions):
        name = trees.path_name(keys)
        for index in np.ndindex(leaf.shape[1:]):
            label = f"{name}{list(index) if index else ''}" if name else f"x{index[0] + 1}"
            yield label, leaf[:, *index]
