"""The thesis's five functions (Table 4.1)."""

import jevo.problems
from jevo.core import Problem
from jevo.papers.switching import with_shared_objective

NAMES = {
    "F1": "sphere",
    "F2": "schwefel-1.2",
    "F3": "ackley",
    "F4": "rastrigin",
    "F5": "rosenbrock",
}
_BOUNDS = {"ackley": (-30, 30)}


def problems(dim: int, shift: int | None = None) -> dict[str, Problem]:
    """Return the functions by the thesis's labels."""
    plain = {
        label: jevo.problems.get(name, dim=dim, shift=shift, bounds=_BOUNDS.get(name))
        for label, name in NAMES.items()
    }
    return with_shared_objective(plain)
