"""What the evaluator remembers about one run."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import DTypeLike

from jevo.core import checks, conversion, trees
from jevo.core.checks import INT32_MAX
from jevo.core.evaluation import counter
from jevo.core.evaluation.clock import Clock
from jevo.core.evaluation.cost import to_cost
from jevo.core.problem.definition import Problem
from jevo.core.problem.dynamic import DynamicProblem
from jevo.core.struct import Struct
from jevo.core.types import AnyArray


class Limits(Struct):
    """When a run ends. A limit that was not given is one that is never met."""

    generations: Array | np.int32
    evaluations: AnyArray
    """A count, as in `counter`."""
    target: AnyArray
    """The objective value to reach, in the user's sign; NaN if there is none."""

    @classmethod
    def create(
        cls,
        max_generations: int | None,
        max_evaluations: int | None,
        target: float | None,
        maximize: bool,
        dtype: DTypeLike,
    ) -> "Limits":
        """Check the limits and encode them."""
        generations, evaluations = INT32_MAX, checks.INT64_MAX
        if max_generations is not None:
            generations = checks.integer("max_generations", max_generations, 0, INT32_MAX)
        if max_evaluations is not None:
            evaluations = checks.integer("max_evaluations", max_evaluations, 1, checks.INT64_MAX)
        exact = np.nan if target is None else checks.real("target", target)
        rounded = conversion.round_target(exact, maximize, dtype)
        return cls(np.int32(generations), counter.from_int(evaluations), rounded)


class Best(Struct):
    """The best point so far. Until there is one, its cost is `+inf` and its genes NaN or -1."""

    solution: Array
    cost: Array
    value: Array
    violation: Array

    @classmethod
    def nothing(cls, problem: Problem, dtype: DTypeLike) -> "Best":
        """Return the record that any valid point beats."""
        space = problem.space
        return cls(
            solution=jnp.full(space.dim, np.nan if space.dtype.kind == "f" else -1, space.dtype),
            cost=jnp.full((), np.inf, dtype),
            value=jnp.full((), -np.inf if problem.maximize else np.inf, dtype),
            violation=jnp.full((), np.inf if problem.constrained else 0, dtype),
        )


class Batch(Struct):
    """Evaluated points. All but `solutions` `(n, dim)` have shape `(n,)`."""

    solutions: Array
    active: Array
    number: Array
    """The count of active points up to and including each."""
    value: Array
    violation: Array | None


class Tally(Struct):
    """The part of the evaluator that changes during a run. Counts are as in `counter`."""

    key: Array
    """The words of the problem's own key."""
    generation: Array
    evaluations: Array
    invalid: Array
    evaluations_to_target: Array
    success: Array
    halted: Array
    """Whether the run may evaluate no more."""
    best: Best
    clock: Clock | None

    @classmethod
    def start(cls, problem: Problem, key: Array, dtype: DTypeLike) -> "Tally":
        """Return the tally of a run that has evaluated nothing."""
        none, no = jnp.zeros(2, jnp.uint32), jnp.zeros((), bool)
        return cls(
            key=jax.random.key_data(key)[-2:],
            generation=jnp.zeros((), jnp.int32),
            evaluations=none,
            invalid=none,
            evaluations_to_target=none,
            success=no,
            halted=no,
            best=Best.nothing(problem, dtype),
            clock=Clock.start(problem, key, dtype) if isinstance(problem, DynamicProblem) else None,
        )

    def record(self, batch: Batch, maximize: bool, target: Array) -> tuple[Array, "Tally"]:
        """Count a batch, and return its costs `(n,)`."""
        value, violation, active = batch.value, batch.violation, batch.active
        cost = jnp.where(active, to_cost(value, violation, maximize), jnp.inf)
        hit = active & (value >= target if maximize else value <= target)
        if violation is not None:
            hit &= violation == 0
        lowest, index, first_hit, count, invalid = _summarise(
            cost, jnp.where(hit, batch.number, INT32_MAX), active, active & jnp.isnan(value)
        )
        candidate = Best(
            batch.solutions[index],
            lowest,
            value[index],
            self.best.violation if violation is None else violation[index],
        )
        reached = first_hit < INT32_MAX
        return cost, self.replace(
            evaluations=counter.add(self.evaluations, count),
            invalid=counter.add(self.invalid, invalid),
            evaluations_to_target=jnp.where(
                reached & ~self.success,
                counter.add(self.evaluations, first_hit),
                self.evaluations_to_target,
            ),
            success=self.success | reached,
            best=trees.where(lowest < self.best.cost, candidate, self.best),
        )


def _summarise(cost: Array, hit_number: Array, active: Array, invalid: Array) -> tuple[Array, ...]:
    """Find the lowest cost, its index, the first hit and two counts, in one pass and one kernel."""

    def merge(left: tuple[Array, ...], right: tuple[Array, ...]) -> tuple[Array, ...]:
        keep = (left[0] < right[0]) | ((left[0] == right[0]) & (left[1] < right[1]))
        return (
            jnp.where(keep, left[0], right[0]),
            jnp.where(keep, left[1], right[1]),
            jnp.minimum(left[2], right[2]),
            left[3] + right[3],
            left[4] + right[4],
        )

    index = jax.lax.iota(jnp.uint32, len(cost))
    columns = (cost, index, hit_number, active.astype(jnp.int32), invalid.astype(jnp.int32))
    neutral = (np.inf, INT32_MAX, INT32_MAX, 0, 0)
    starts = tuple(np.asarray(n, column.dtype) for n, column in zip(neutral, columns, strict=True))
    return tuple(jax.lax.reduce(columns, starts, merge, (0,)))
