"""The thesis's five functions (Table 4.1), behind one objective."""

import functools
from typing import Any

import jax
import numpy as np
from jax import Array

import jevo.problems
from jevo.core import Problem

NAMES = {
    "F1": "sphere",
    "F2": "schwefel-1.2",
    "F3": "ackley",
    "F4": "rastrigin",
    "F5": "rosenbrock",
}
_BOUNDS = {"ackley": (-30, 30)}
_OBJECTIVES = tuple(jevo.problems.get(name).objective for name in NAMES.values())


def _chosen_function(x: Array, data: tuple[Array, list[Any]]) -> Array:
    index, each = data
    branches = [
        functools.partial(objective, data=own)
        for objective, own in zip(_OBJECTIVES, each, strict=True)
    ]
    value: Array = jax.lax.switch(index, branches, x)
    return value


def problems(dim: int, shift: int | None = None) -> dict[str, Problem]:
    """Return the functions by the thesis's labels. Which one is evaluated is data."""
    plain = [
        jevo.problems.get(name, dim=dim, shift=shift, bounds=_BOUNDS.get(name))
        for name in NAMES.values()
    ]
    each = [problem.data for problem in plain]
    return {
        label: problem.replace(objective=_chosen_function, data=(np.int32(index), each))
        for index, (label, problem) in enumerate(zip(NAMES, plain, strict=True))
    }
