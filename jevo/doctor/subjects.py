"""A problem for each algorithm to be tried on."""

from jevo import problems
from jevo.algorithms.dynamic.detection import ChangeAware
from jevo.core import Problem
from jevo.core.algorithm import AnyAlgorithm


def problem_for(algorithm: AnyAlgorithm, dim: int) -> Problem:
    """Return Rastrigin in `dim` dimensions, or Moving Peaks for one that follows change."""
    if isinstance(algorithm, ChangeAware):
        return problems.get("moving-peaks")
    return problems.get("rastrigin", dim=dim)
