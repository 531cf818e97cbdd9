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
from jevo.core.evaluation.front import Front
from jevo.core.problem.definition import Problem
from jevo.core.problem.dynamic import DynamicProblem
from jevo.core.problem.objectives import value_shape, worst_value
from jevo.core.struct import Struct
from jevo.core.types import AnyArray, Maximize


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
        problem: Problem,
        dtype: DTypeLike,
    ) -> "Limits":
        """Check the limits and encode them."""
        generations, evaluations = INT32_MAX, checks.INT64_MAX
        if max_generations is not None:
            generations = checks.integer("max_generations", max_generations, 0, INT32_MAX)
        if max_evaluations is not None:
            evaluations = checks.integer("max_evaluations", max_evaluations, 1, checks.INT64_MAX)
        if target is not None and problem.objectives > 1:
            raise ValueError(
                f"target={target!r} is for one objective, and the problem has "
                f"{problem.objectives}; end the runs by max_evaluations or max_generations"
            )
        exact = np.nan if target is None else checks.real("target", target)
        rounded = conversion.round_target(exact, problem.maximize is True, dtype)
        return cls(np.int32(generations), counter.from_int(evaluations), rounded)


class Best(Struct):
    """The best point so far. Until there is one, its cost is `+inf` and its genes NaN or -1.

    With several objectives it is the best in each, and all but `violation` gain that leading axis.
    """

    solution: Array
    cost: Array
    value: Array
    violation: Array

    @classmethod
    def nothing(cls, problem: Problem, dtype: DTypeLike) -> "Best":
        """Return the record that any valid point beats."""
        space, each = problem.space, value_shape(problem.objectives)
        blank = np.nan if space.dtype.kind == "f" else -1
        return cls(
            solution=jnp.full((*each, space.dim), blank, space.dtype),
            cost=jnp.full(each, np.inf, dtype),
            value=jnp.full(each, worst_value(problem.maximize), dtype),
            violation=jnp.full((), np.inf if problem.constrained else 0, dtype),
        )


class Batch(Struct):
    """Evaluated points. Arrays are `(n,)`, but for `solutions` and several objectives' values."""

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
    front: Front | None
    """Only with several objectives."""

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
            front=Front.empty(problem, dtype) if problem.objectives > 1 else None,
        )

    def record(self, batch: Batch, maximize: Maximize, target: Array) -> tuple[Array, "Tally"]:
        """Count a batch, and return its costs, in the shape of its values."""
        if self.front is not None:
            return self._record_several(self.front, batch, maximize)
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

    def _record_several(
        self, front: Front, batch: Batch, maximize: Maximize
    ) -> tuple[Array, "Tally"]:
        """One NaN makes a point invalid in every objective."""
        failed = jnp.isnan(batch.value).any(axis=1)
        value = jnp.where((batch.active & ~failed)[:, None], batch.value, np.nan)
        violation = None if batch.violation is None else batch.violation[:, None]
        cost = to_cost(value, violation, maximize)
        index = jnp.argmin(cost, axis=0)
        each = index, np.arange(len(index))
        better, best = cost[each] < self.best.cost, self.best
        if violation is not None:
            best = best.replace(
                violation=jnp.where(better[0], violation[index[0], 0], best.violation)
            )
        feasible = value if violation is None else jnp.where(violation > 0, np.nan, value)
        return cost, self.replace(
            evaluations=counter.add(self.evaluations, jnp.sum(batch.active, dtype=jnp.int32)),
            invalid=counter.add(self.invalid, jnp.sum(batch.active & failed, dtype=jnp.int32)),
            best=best.replace(
                solution=trees.where(better, batch.solutions[index], best.solution),
                cost=jnp.where(better, cost[each], best.cost),
                value=jnp.where(better, value[each], best.value),
            ),
            front=front.joined(Front(batch.solutions, feasible), maximize),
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
