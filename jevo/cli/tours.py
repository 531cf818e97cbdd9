"""`.tour` files in and out of `jevo run`."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from jevo.core import Permutation, Problem
from jevo.problems.tsplib.tours import read_tour, write_tour
from jevo.results.result import Result

DEFAULT_GENERATIONS = 2000
"""For a file of cities, when no limit is given; the 2PGA paper's figure."""


def is_tour(path: Path) -> bool:
    """Say whether `path` names a tour file."""
    return path.suffix.lower() == ".tour"


def check_suits(problem: Problem, paths: Sequence[Path]) -> None:
    """Raise if there are tour files for a problem whose solutions are not tours."""
    if paths and problem.objectives > 1:
        raise ValueError(f"{paths[0]} stands for one best tour, which several objectives lack")
    if paths and not isinstance(problem.space, Permutation):
        raise ValueError(
            f"{paths[0]} stands for a tour, but the solutions of {problem.describe()['name']} are "
            "not permutations; leave it out"
        )


def starting_tours(problem: Problem, paths: Sequence[Path]) -> NDArray[np.int32]:
    """Read a tour from each file: shape `(files, n)`."""
    tours = [read_tour(path) for path in paths]
    for path, tour in zip(paths, tours, strict=True):
        if len(tour) != problem.space.dim:
            raise ValueError(
                f"{path} visits {len(tour)} cities and {problem.describe()['name']} has "
                f"{problem.space.dim}; give a tour of this problem"
            )
    return np.stack(tours)


def save_best(result: Result, path: Path) -> None:
    """Write the best tour of all runs, whole or not at all."""
    tour, length = result.best_solution[result.best_run], result.best_fitness[result.best_run]
    if (tour < 0).any():
        warnings.warn(f"no tour was found, so {path} is not written", stacklevel=2)
        return
    comment = f"Length {np.format_float_positional(length, trim='-')}"
    write_tour(path, tour, comment=comment)
