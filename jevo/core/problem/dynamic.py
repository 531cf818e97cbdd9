"""Problems whose landscape changes as they are evaluated."""

from collections.abc import Callable
from dataclasses import KW_ONLY
from typing import Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import DTypeLike

from jevo.core import checks, conversion, random
from jevo.core.problem.definition import Problem
from jevo.core.struct import static
from jevo.core.types import Json, PyTree, Unchecked


class DynamicProblem(Problem):
    """A problem whose landscape, any pytree of arrays, changes every `period` evaluations.

    The objective is `objective(x, landscape)`. Evaluation n, counted from 0, meets landscape
    `n // period`. `evaluate` uses the first landscape of run 0 of its `seed`.

    Args:
        start: `start(key, data)` makes the first landscape.
        change: `change(key, landscape, data)` makes the next, with the same shapes and dtypes.
        best_value: `best_value(landscape)` is the best objective value that it offers.
        period: Evaluations in each landscape.
    """

    _: KW_ONLY
    start: Callable[[Array, PyTree], PyTree] = static()
    change: Callable[[Array, PyTree, PyTree], PyTree] = static()
    best_value: Callable[[PyTree], Array] = static()
    period: int

    def __post_init__(self) -> None:
        super().__post_init__()
        for role in ("start", "change", "best_value"):
            if not callable(getattr(self, role)):
                raise TypeError(f"{role}={getattr(self, role)!r:.80} must be a function")
        if self.constrained or self.metrics is not None:
            raise ValueError(
                "a dynamic problem takes no constraints, equalities or metrics, since its errors "
                "are measured on the objective alone; put a penalty in the objective"
            )
        if self.objectives > 1:
            raise ValueError(
                f"objectives={self.objectives}: a dynamic problem has one, in which its errors are "
                "measured"
            )
        self._normalise(period=checks.integer("period", self.period))

    def describe(self) -> Json:
        """Return the problem as JSON values, without its functions and data."""
        return {**super().describe(), "period": self.period}

    def _for_compiler(self, dtype: DTypeLike) -> Self:
        return super()._for_compiler(dtype).replace(period=np.int32(self.period))

    def _at_start(self, key: Array) -> Problem:
        landscape = self.start(landscape_key(key, 0), self.data)
        if not jax.tree.leaves(landscape):
            raise TypeError(f"start returned {landscape!r}; return the first landscape, as arrays")
        return in_landscape(self, landscape)

    def _call_each(self, solutions: Array, keys: Array, dtype: DTypeLike) -> PyTree:
        first = first_landscape(self, keys[0], dtype)
        return (
            Problem._call_each(in_landscape(self, first), solutions, keys, dtype),
            next_landscape(self, keys[1], first, dtype),
            lowest_cost(self, first, dtype),
        )


def in_landscape(problem: Problem, landscape: PyTree) -> Problem:
    """Return the problem whose objective meets `landscape`."""
    return problem.replace(data=landscape, _int64_leaves=())


def first_landscape(problem: DynamicProblem, key: Array, dtype: DTypeLike) -> PyTree:
    """Return the landscape in which a run with the problem's key `key` begins."""
    return _as_arrays(problem._at_start(key).data, dtype, "start")


def next_landscape(
    problem: DynamicProblem, key: Array, landscape: PyTree, dtype: DTypeLike
) -> PyTree:
    """Return the landscape that follows `landscape`."""
    following = _as_arrays(problem.change(key, landscape, problem.data), dtype, "change")
    before, after = (jax.tree.map(_outline, tree) for tree in (landscape, following))
    if before != after:
        raise TypeError(
            f"change returned {after}, but was given {before}; "
            "keep the landscape's structure, shapes and dtypes"
        )
    return following


def lowest_cost(problem: DynamicProblem, landscape: PyTree, dtype: DTypeLike) -> Array:
    """Return the cost of the best point of `landscape`."""
    value: Unchecked = problem.best_value(landscape)
    if value is None or isinstance(value, tuple | list | dict) or jnp.size(value) != 1:
        raise TypeError(
            f"best_value returned {jax.tree.map(_outline, value)}; "
            "return one number, the best objective value in the landscape"
        )
    best = jnp.asarray(value).astype(dtype).reshape(())
    return -best if problem.maximize else best


def _as_arrays(landscape: PyTree, dtype: DTypeLike, source: str) -> PyTree:
    """Make every leaf an array, with floats in the run's precision."""
    return jax.tree.map(
        jnp.asarray, conversion.cast(landscape, dtype, f"the landscape from {source}")
    )


def _outline(leaf: Unchecked) -> str:
    array = jnp.asarray(leaf)
    return f"{array.dtype}{list(array.shape)}"


def landscape_key(problem_key: Array, index: Array | int) -> Array:
    """Return the key that makes landscape number `index` of a run."""
    return random.fold_in(random.split(problem_key)[0], index)
