"""Several problems behind one objective, so that an algorithm compiles once for them all."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import jax
import numpy as np
from jax import Array

from jevo.core import Problem


def behind_one_objective(problems: Mapping[str, Problem]) -> dict[str, Problem]:
    """Return the same problems, with the choice among their objectives moved into their data."""
    objective = _switch(tuple(problem.objective for problem in problems.values()))
    each = [problem.data for problem in problems.values()]
    return {
        label: problem.replace(objective=objective, data=(np.int32(index), each))
        for index, (label, problem) in enumerate(problems.items())
    }


@functools.cache
def _switch(objectives: tuple[Callable[..., Array], ...]) -> Callable[..., Array]:
    def chosen_function(x: Array, data: tuple[Array, list[Any]]) -> Array:
        index, each = data
        branches = [
            functools.partial(objective, data=own)
            for objective, own in zip(objectives, each, strict=True)
        ]
        value: Array = jax.lax.switch(index, branches, x)
        return value

    return chosen_function
