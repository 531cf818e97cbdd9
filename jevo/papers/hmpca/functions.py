"""The paper's 13 functions."""

import jevo.problems
from jevo.core import Problem
from jevo.papers.switching import with_shared_objective

NAMES = {
    "f1": "sphere",
    "f2": "rosenbrock",
    "f2M": "modified-rosenbrock",
    "f3": "schwefel-2.26",
    "f4": "rastrigin",
    "f5": "ackley",
    "f6": "griewank",
    "f7": "penalized-1",
    "f8": "penalized-2",
    "f9": "schwefel-1.2",
    "f10": "schwefel-2.21",
    "f11": "schwefel-2.22",
    "f12": "step",
}


def problems() -> dict[str, Problem]:
    """Return the functions by the paper's labels."""
    return with_shared_objective(
        {label: jevo.problems.get(name, dim=30) for label, name in NAMES.items()}
    )
