"""The paper's 13 functions, behind one objective."""

import functools
from typing import Any

import jax
import numpy as np
from jax import Array

import jevo.problems
from jevo.core import Problem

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
_PLAIN = [jevo.problems.get(name, dim=30) for name in NAMES.values()]
_OBJECTIVES = tuple(problem.objective for problem in _PLAIN)


def _chosen_function(x: Array, data: tuple[Array, list[Any]]) -> Array:
    index, each = data
    branches = [
        functools.partial(objective, data=own)
        for objective, own in zip(_OBJECTIVES, each, strict=True)
    ]
    value: Array = jax.lax.switch(index, branches, x)
    return value


def problems() -> dict[str, Problem]:
    """Return the functions by the paper's labels.

    Which one is evaluated is data, so a division compiles once for all 13 and not once for each.
    """
    each = [problem.data for problem in _PLAIN]
    return {
        label: problem.replace(objective=_chosen_function, data=(np.int32(index), each))
        for index, (label, problem) in enumerate(zip(NAMES, _PLAIN, strict=True))
    }
