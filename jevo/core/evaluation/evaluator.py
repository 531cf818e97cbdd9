"""The only door between an algorithm and a problem."""

import math
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike, DTypeLike
from numpy.typing import NDArray

from jevo.core import conversion, forms, precision, random, seeds, trees
from jevo.core.checks import INT32_MAX
from jevo.core.evaluation import counter
from jevo.core.evaluation.clock import Clock
from jevo.core.evaluation.tally import Batch, Best, Limits, Tally
from jevo.core.problem.calls import objective_values, violations
from jevo.core.problem.definition import Problem, external_functions, float32_loss, for_compiler
from jevo.core.problem.dynamic import DynamicProblem, in_landscape
from jevo.core.problem.objectives import value_shape
from jevo.core.spaces import Reals, Space
from jevo.core.spaces.genes import encode_starts
from jevo.core.struct import Struct, static
from jevo.core.types import AnyArray, DType, PyTree, Solutions

_Progress = tuple[Array, Array, Tally]
"""How many points of a batch have been taken, their costs, and the tally."""


class Evaluator(Struct):
    """Evaluates solutions for one run, and keeps its counts, its limits and its best point.

    `cost, evaluator = evaluator(solutions, active=mask)` may be called any number of times in a
    step. Always go on with the evaluator that it returns.
    """

    _problem: Problem
    _limits: Limits
    _starts: AnyArray | None
    _tally: Tally
    _axes: tuple[str, ...] = static(default=())
    _starting: bool = static(default=False)
    """Whether it serves `init`, which the count of generations cannot tell from a first step."""

    @classmethod
    def create(
        cls,
        problem: Problem,
        key: Array,
        *,
        max_generations: int | None = None,
        max_evaluations: int | None = None,
        target: float | None = None,
        initial: Solutions = None,
        dtype: DTypeLike | None = None,
    ) -> Self:
        """Make an evaluator for a loop of your own. The arguments are those of `jevo.run`.

        `key` feeds the problem's own randomness. float64 needs `with jax.enable_x64():`.
        """
        real = precision.resolve(dtype)
        if jax.dtypes.canonicalize_dtype(real) != real:
            raise ValueError('dtype="float64" needs the loop inside `with jax.enable_x64():`')
        if real == np.float32 and (loss := _loss_if_concrete(problem)):
            conversion.warn_of_float32(loss)
        limits = Limits.create(max_generations, max_evaluations, target, problem, real)
        starts = encode_starts(initial, problem.space, real)
        arrays = jax.tree.map(jnp.asarray, (for_compiler(problem, real), limits, starts))
        return cls(arrays[0], arrays[1], arrays[2], Tally.start(arrays[0], key, real))

    def __call__(self, solutions: Array, active: ArrayLike | None = None) -> tuple[Array, Self]:
        """Return the costs `(...)` of `solutions` `(..., dim)`, and the next evaluator.

        Lower is better. Points are taken in row-major order. Those that are not `active`, or that
        lie past the budget, are not counted, and cost `+inf`, as NaN does. With several
        `objectives` the costs have a last axis over them.
        """
        if jnp.shape(solutions)[-1:] != (self.space.dim,):
            raise ValueError(
                f"solutions has shape {jnp.shape(solutions)}; "
                f"its last axis must be {self.space.dim} long"
            )
        shape, each = solutions.shape[:-1], value_shape(self.objectives)
        if math.prod(shape) == 0:
            return jnp.zeros(shape + each, self.dtype), self
        mask = None if active is None else jnp.broadcast_to(jnp.asarray(active, bool), shape)
        if self._axes:
            *outer, axis = self._axes
            gathered = jax.lax.all_gather((solutions, mask), axis)
            cost, after = self.replace(_axes=tuple(outer))(*gathered)
            return cost[jax.lax.axis_index(axis)], self.replace(_tally=after._tally)

        rows = solutions.reshape(-1, self.space.dim).astype(self.space.dtype)
        if mask is None:
            number = jnp.arange(1, len(rows) + 1, dtype=jnp.int32)
            allowed = number <= self.remaining
        else:
            number = forms.running_count(mask)
            allowed = mask.ravel() & (number <= self.remaining)
        if isinstance(self._problem, DynamicProblem):
            cost, tally = self._through_changes(self._problem, rows, allowed, number)
        else:
            cost, tally = self._measure(self._problem, self._tally, rows, allowed, number)
        return cost.reshape(shape + each), self.replace(_tally=tally)

    def starting_points(self, key: Array, count: int) -> Array:
        """Return `(count, dim)` solutions to begin with: the user's `initial`, then random ones.

        On the `Reals` the centre stands in for `initial`, and the random ones lie about it.
        """
        space, starts = self.space, self._starts
        points: Array = space.sample(key, (count,))
        if starts is None and isinstance(space, Reals):
            starts = space.centre[None]
        return points if starts is None else points.at[: len(starts[:count])].set(starts[:count])

    def shared_across(self, axis_name: str | None) -> Self:
        """Let the lanes of `jax.vmap(..., axis_name=axis_name)` draw on one budget.

        Inside that `vmap`, each call evaluates the points of all lanes as one batch, and the
        evaluator stays unbatched (`in_axes=None`, `out_axes=None`). None ends the last sharing.
        """
        return self.replace(
            _axes=self._axes[:-1] if axis_name is None else (*self._axes, axis_name)
        )

    def next_generation(self) -> Self:
        """Count a finished generation. The engine calls this after each step; so may your loop."""
        return self.replace(_tally=self._tally.replace(generation=self._tally.generation + 1))

    @property
    def space(self) -> Any:
        """The problem's space, in the run's precision. `initial` moves the centre of `Reals`."""
        space = self._problem.space
        if isinstance(space, Reals) and self._starts is not None:
            return space.replace(centre=self._starts[0])
        return space

    @property
    def objectives(self) -> int:
        """How many costs a point has. With several, each `best_` has a leading axis over them."""
        return self._problem.objectives

    @property
    def dtype(self) -> DType:
        """The precision of the run, and of every cost."""
        return np.dtype(self._tally.best.cost.dtype)

    @property
    def best_solution(self) -> Array:
        """The best solution evaluated so far (in this landscape), shape `(dim,)`."""
        return self._tally.best.solution

    @property
    def best_cost(self) -> Array:
        """The cost of `best_solution`; `+inf` while there is none."""
        return self._tally.best.cost

    @property
    def best_fitness(self) -> Array:
        """The objective value of `best_solution`, in the user's sign."""
        return self._tally.best.value

    @property
    def evaluations(self) -> NDArray[np.int64]:
        """The exact count of evaluations. It is read on the host, so not under `jit`."""
        return counter.to_int(self._tally.evaluations)

    @property
    def remaining(self) -> Array:
        """Evaluations left in the budget, as an `int32` that saturates."""
        room = counter.headroom(self._tally.evaluations, self._limits.evaluations)
        return jnp.where(self._tally.halted, 0, room)

    @property
    def progress(self) -> Array:
        """The share of the run's limits that is used, from 0 to 1, for schedules."""
        tally, limits, dtype = self._tally, self._limits, self.dtype
        generations = jnp.maximum(limits.generations, 1).astype(dtype)
        return jnp.maximum(
            tally.generation.astype(dtype) / generations,
            counter.to_float(tally.evaluations, dtype)
            / counter.to_float(limits.evaluations, dtype),
        )

    @property
    def done(self) -> Array:
        """Whether the run has met one of its limits."""
        tally = self._tally
        return (
            tally.success | (self.remaining == 0) | (tally.generation >= self._limits.generations)
        )

    @property
    def landscape(self) -> PyTree:
        """The landscape that the last evaluation met, for plots; None on a static problem."""
        return None if self._tally.clock is None else self._tally.clock.landscape

    @property
    def changes(self) -> Array:
        """How often the landscape has changed before the next evaluation, as an `int32`."""
        clock = self._tally.clock
        if clock is None or not isinstance(self._problem, DynamicProblem):
            return jnp.zeros((), jnp.int32)
        return clock.index + clock.age // self._problem.period

    @property
    def until_change(self) -> Array:
        """How many more evaluations meet the same landscape as the next, as an `int32`."""
        clock = self._tally.clock
        if clock is None or not isinstance(self._problem, DynamicProblem):
            return jnp.full((), INT32_MAX, jnp.int32)
        return self._problem.period - clock.age % self._problem.period

    def _measure(
        self, problem: Problem, tally: Tally, rows: Array, active: Array, number: Array
    ) -> tuple[Array, Tally]:
        """Evaluate `rows` on one landscape. `number` counts the active rows from 1."""
        keys = self._noise_keys(tally, number) if problem.noisy else None
        value, answered = objective_values(problem, rows, active, keys, self.dtype)
        violation = None
        if problem.constrained:
            violation, checked = violations(problem, rows, answered, self.dtype)
            # The objective has been paid for, so an unchecked point counts, but as the worst.
            violation = jnp.where(checked, violation, jnp.inf)
        if external_functions(problem):
            complete = checked if problem.constrained else answered
            tally = tally.replace(halted=tally.halted | jnp.any(active & ~complete))
        batch = Batch(rows, answered, number, value, violation)
        return tally.record(batch, problem.maximize, self._limits.target)

    def _noise_keys(self, tally: Tally, number: Array) -> Array:
        """Return a key for each evaluation that depends on its place in the run alone."""
        stream = random.split(seeds.as_key(tally.key))[1]
        if self._problem.noisy == "shared":
            generation = tally.generation + (not self._starting)
            return jnp.broadcast_to(random.fold_in(stream, generation), number.shape)

        def key(offset: Array) -> Array:
            low, high = counter.add(tally.evaluations, offset)
            return random.fold_in(random.fold_in(stream, high), low)

        return jax.vmap(key)(number)

    def _through_changes(
        self, problem: DynamicProblem, rows: Array, active: Array, number: Array
    ) -> tuple[Array, Tally]:
        """Evaluate `rows` in order, changing the landscape wherever its period runs out."""
        total = jnp.minimum(number[-1], self.remaining)
        key = seeds.as_key(self._tally.key)
        # An accelerator begins outside the loop, and enters it only if some run meets a change.
        peeled = forms.for_accelerator() and not external_functions(problem)

        def unfinished(carry: _Progress) -> Array:
            return (carry[0] < total) & ~carry[2].halted

        def change(carry: tuple[Clock, Best]) -> tuple[Clock, Best]:
            return carry[0].changed(problem, key, carry[1].cost), Best.nothing(problem, self.dtype)

        def one_landscape(carry: _Progress, may_change: bool = True) -> _Progress:
            taken, cost, tally = carry
            assert tally.clock is not None
            wanted, clock, best = unfinished(carry), tally.clock, tally.best

            def due(now: tuple[Clock, Best]) -> Array:
                # A change waits until a point needs it, so a run ends on its last landscape.
                return wanted & (now[0].age >= problem.period)

            if not peeled:
                # This turns at most once; a `cond` would compute a change at every call in `vmap`.
                clock, best = jax.lax.while_loop(due, change, (clock, best))
            elif may_change:
                clock, best = trees.when(due((clock, best)), change, (clock, best))
            room = jnp.where(wanted, jnp.minimum(problem.period - clock.age, total - taken), 0)
            here = active & (number > taken) & (number <= taken + room)
            now = in_landscape(problem, clock.landscape)
            part, after = self._measure(now, tally.replace(best=best), rows, here, number - taken)
            if external_functions(problem):
                # A host function may stop part of the way through, and only its answers count.
                room = (after.evaluations[0] - tally.evaluations[0]).astype(jnp.int32)
                here &= number <= taken + room
            after = after.replace(clock=clock.ticked(part, room, here, best.cost))
            return taken + room, trees.where(here, part, cost), after

        start = (jnp.zeros((), jnp.int32), jnp.full(len(rows), jnp.inf, self.dtype), self._tally)
        if peeled and len(rows) == 1:
            return one_landscape(start)[1:]
        if peeled:
            return forms.while_any(unfinished, one_landscape, one_landscape(start, False))[1:]
        return jax.lax.while_loop(unfinished, one_landscape, start)[1:]


# The engine and the operators reach into an evaluator through the next few functions alone.


def tally_of(evaluator: Evaluator) -> Tally:
    """Return the part of the evaluator that changes during a run."""
    return evaluator._tally


def with_tally(evaluator: Evaluator, tally: Tally) -> Evaluator:
    """Return the evaluator at another point of its run."""
    return evaluator.replace(_tally=tally)


def problem_of(evaluator: Evaluator) -> Problem:
    """Return the problem behind the evaluator."""
    return evaluator._problem


def for_init(evaluator: Evaluator) -> Evaluator:
    """Return the evaluator for an algorithm's `init`, which is a generation of its own."""
    return evaluator.replace(_starting=True)


def starts_of(evaluator: Evaluator) -> Array | None:
    """Return the genes `(count, dim)` of the user's `initial`, if there is any."""
    return evaluator._starts


def with_space(evaluator: Evaluator, space: Space) -> Evaluator:
    """Return the evaluator with another space, from which to draw starting points."""
    return evaluator.replace(_problem=evaluator._problem.replace(space=space))


def shared_axes(evaluator: Evaluator) -> tuple[str, ...]:
    """Return the names of the `vmap` axes whose lanes share the evaluator."""
    return evaluator._axes


def _loss_if_concrete(problem: Problem) -> str | None:
    """Under the user's own `jit` the numbers are not there to be looked at."""
    traced = any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(problem))
    return None if traced else float32_loss(problem)
