"""Taking the one solution that a plot shows."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jevo.core import Problem
from jevo.engine.result import Result


def one_solution(problem: Problem, source: Result | ArrayLike) -> NDArray[np.int32]:
    """Return `source`, or a result's best solution, as integer genes `(dim,)` of `problem`."""
    best = source.best_solution[source.best_run] if isinstance(source, Result) else source
    genes = np.asarray(best)
    if genes.shape != (problem.space.dim,) or not problem.space.contains(genes):
        raise ValueError(
            f"solution of shape {genes.shape} is not in the space {problem.space.describe()}; "
            "give one solution of this problem, or a Result on it"
        )
    return genes.astype(np.int32)
