"""Several problems behind one objective, so that an algorithm compiles once for them all."""

import dataclasses
import functools
from collections.abc import Callable, Mapping

import jax
import numpy as np
from jax import Array

from jevo.core import Problem
from jevo.core.types import PyTree


def with_shared_objective(problems: Mapping[str, Problem]) -> dict[str, Problem]:
    """Return the same problems, with the choice among their objectives moved into their data."""
    objective = ChosenFunction(tuple(problem.objective for problem in problems.values()))
    each = [problem.data for problem in problems.values()]
    return {
        label: problem.replace(objective=objective, data=(np.int32(index), each))
        for index, (label, problem) in enumerate(problems.items())
    }


@dataclasses.dataclass(frozen=True)
class ChosenFunction:
    """One of several objectives. Its data are the index of that one, and the data of each."""

    objectives: tuple[Callable[..., Array], ...]

    def __call__(self, x: Array, data: tuple[Array, list[PyTree]]) -> Array:
        index, each = data
        branches = [
            functools.partial(objective, data=own)
            for objective, own in zip(self.objectives, each, strict=True)
        ]
        value: Array = jax.lax.switch(index, branches, x)
        return value
