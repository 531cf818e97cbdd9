"""What is tried on a device: every algorithm, each on a problem that suits it."""

from jevo import algorithms, problems
from jevo.algorithms.dynamic.detection import ChangeAware
from jevo.core import Problem
from jevo.core.algorithm import AnyAlgorithm

FURTHER_CASES = ("2pga@tsp", "spga@mgp-fir")
"""Tours and the filter have an accelerator's form of their own."""


def cases() -> list[str]:
    """Return the name of each case: an algorithm, or ALGORITHM@PROBLEM."""
    return [*algorithms.names(), *FURTHER_CASES]


def subject(case: str, dim: int) -> tuple[AnyAlgorithm, Problem]:
    """Return the algorithm and the problem of a case."""
    name, _, problem = case.partition("@")
    algorithm = algorithms.get(name)
    return algorithm, problems.get(problem) if problem else problem_for(algorithm, dim)


def problem_for(algorithm: AnyAlgorithm, dim: int) -> Problem:
    """Return Rastrigin in `dim` dimensions, or Moving Peaks or ZDT1 if the algorithm needs it."""
    if 1 not in algorithm.objective_counts:
        return problems.get("zdt", dim=dim)
    if isinstance(algorithm, ChangeAware):
        return problems.get("moving-peaks")
    return problems.get("rastrigin", dim=dim)
