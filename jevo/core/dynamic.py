"""Problems whose landscape changes as they are evaluated."""

from collections.abc import Callable
from dataclasses import KW_ONLY
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import DTypeLike

from jevo.core import checks, random
from jevo.core.problem import Problem
from jevo.core.struct import Struct, static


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
    start: Callable[[Array, Any], Any] = static()
    change: Callable[[Array, Any, Any], Any] = static()
    best_value: Callable[[Any], Array] = static()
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
        self._normalise(period=checks.integer("period", self.period))

    def describe(self) -> dict[str, Any]:
        """Return the problem as JSON values, without its functions and data."""
        return {**super().describe(), "period": self.period}

    def _at_start(self, key: Array) -> Problem:
        return self.replace(data=self.start(_landscape_key(key, 0), self.data))


def _landscape_key(problem_key: Array, index: Array | int) -> Array:
    return random.fold_in(random.split(problem_key)[0], index)


class Sum(Struct):
    """A running sum that does not drift: each addition's rounding error is carried beside it."""

    total: Array
    residue: Array

    def add(self, term: Array) -> "Sum":
        """Add a non-negative scalar (Kahan's method)."""
        corrected = term + self.residue
        total = jax.lax.optimization_barrier(self.total + corrected)
        residue = corrected - (total - self.total)
        return Sum(total, jnp.where(jnp.isfinite(total), residue, 0))


class Clock(Struct):
    """Where a run stands in a dynamic problem's time, and the errors that it has summed."""

    landscape: Any
    index: Array
    """How many landscapes came before this one."""
    age: Array
    """Evaluations made in this landscape."""
    errors: Sum
    """The current error, summed over evaluations."""
    final_errors: Sum
    """The error at the last evaluation, summed over earlier landscapes."""

    @classmethod
    def start(cls, problem: DynamicProblem, key: Array, dtype: DTypeLike) -> "Clock":
        """Begin in the first landscape."""
        zero, nothing = jnp.zeros((), jnp.int32), Sum(jnp.zeros((), dtype), jnp.zeros((), dtype))
        landscape = jax.tree.map(jnp.asarray, problem._at_start(key).data)
        return cls(landscape, zero, zero, nothing, nothing)

    def error(self, problem: DynamicProblem, cost: Array) -> Array:
        """Return how far each cost is from the best that this landscape offers."""
        best = jnp.asarray(problem.best_value(self.landscape)).astype(cost.dtype)
        return cost + best if problem.maximize else cost - best

    def changed(self, problem: DynamicProblem, key: Array, best_cost: Array) -> "Clock":
        """Move to the next landscape."""
        index = self.index + 1
        return self.replace(
            landscape=problem.change(_landscape_key(key, index), self.landscape, problem.data),
            index=index,
            age=jnp.zeros_like(self.age),
            final_errors=self.final_errors.add(self.error(problem, best_cost)),
        )

    def ticked(
        self, problem: DynamicProblem, cost: Array, active: Array, best_cost: Array
    ) -> "Clock":
        """Count a batch `(n,)`, in order, given the best cost in this landscape before it."""
        errors = self.error(problem, jnp.minimum(jax.lax.cummin(cost), best_cost))
        return self.replace(
            age=self.age + jnp.sum(active, dtype=jnp.int32),
            errors=self.errors.add(jnp.sum(jnp.where(active, errors, 0))),
        )
