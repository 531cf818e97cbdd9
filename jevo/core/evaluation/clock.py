"""Where a run stands in a dynamic problem's time, and the errors that it has summed."""

import jax.numpy as jnp
from jax import Array
from jax.typing import DTypeLike

from jevo.core import forms, trees
from jevo.core.problem.dynamic import (
    DynamicProblem,
    first_landscape,
    landscape_key,
    lowest_cost,
    next_landscape,
)
from jevo.core.struct import Struct
from jevo.core.types import PyTree


class Sum(Struct):
    """A running sum that does not drift: each addition's rounding error is carried beside it."""

    total: Array
    residue: Array

    def add(self, term: Array) -> "Sum":
        """Add a non-negative scalar (Kahan's method)."""
        corrected = term + self.residue
        total = self.total + corrected
        residue = corrected - (total - self.total)
        return Sum(total, jnp.where(jnp.isfinite(total), residue, 0))


class Clock(Struct):
    """The present landscape, its age, and the sums behind the error measures."""

    landscape: PyTree
    lowest: Array
    """The lowest cost that it offers."""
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
        landscape = first_landscape(problem, key, dtype)
        return cls(landscape, lowest_cost(problem, landscape, dtype), zero, zero, nothing, nothing)

    def error(self, cost: Array) -> Array:
        """Return how far each cost is from the best that this landscape offers."""
        return cost - self.lowest

    def changed(self, problem: DynamicProblem, key: Array, best_cost: Array) -> "Clock":
        """Move to the next landscape."""
        index, dtype = self.index + 1, self.lowest.dtype
        landscape = next_landscape(problem, landscape_key(key, index), self.landscape, dtype)
        return self.replace(
            landscape=landscape,
            lowest=lowest_cost(problem, landscape, dtype),
            index=index,
            age=jnp.zeros_like(self.age),
            final_errors=self.final_errors.add(self.error(best_cost)),
        )

    def ticked(self, cost: Array, count: Array, active: Array, best_cost: Array) -> "Clock":
        """Count a batch `(n,)` with `count` active points, given the best cost before it."""
        errors = self.error(jnp.minimum(forms.running_minimum(cost), best_cost))
        summed = self.errors.add(jnp.sum(jnp.where(active, errors, 0)))
        # Even adding zero may move the residue, and a run must not feel the others of its batch.
        return self.replace(
            age=self.age + count, errors=trees.where(count > 0, summed, self.errors)
        )
