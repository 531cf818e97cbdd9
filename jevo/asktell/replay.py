"""Running an algorithm up to the first batch that has no values yet.

A step is pure, so it can be run again and again with the answers told so far. The first batch
beyond them is noted and halts the evaluator, and what the step then makes of it is thrown away.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jevo.asktell.buffers import Packed
from jevo.core import Evaluator, Struct, forms, static, trees
from jevo.core.algorithm import AnyAlgorithm
from jevo.core.evaluation.tally import Batch, Tally
from jevo.core.problem.external import Placeholder
from jevo.core.types import AnyArray, Jaxpr, Maximize
from jevo.engine.compiling import cache
from jevo.engine.compiling.cpu_options import one_core_options, worth_polishing
from jevo.engine.compiling.lowering import Options
from jevo.engine.job import Job
from jevo.engine.stepping import Run, RunContext


class Told(Struct):
    """The answers of the current step: the first `count` of `values` and `violations`."""

    values: AnyArray
    violations: AnyArray
    count: AnyArray


class Report(Struct):
    """Where a replay stopped."""

    solutions: Array
    """`(rows, dim)`, of which those that are `wanted` `(rows,)` wait for values."""
    wanted: Array
    tally: Packed[Tally]
    """With all the answers counted, also those of the unfinished step."""
    stepped: Array
    """Whether a step was finished, which uses up its answers."""


PLACEHOLDER = Placeholder()
"""One for all optimisers, so that they share their compiled programs."""


Subject = Any
"""What is replayed: an algorithm for `start`, and a packed run for `advance`."""
Replay = Callable[[RunContext, Subject, Told], tuple[Packed[Run], Report]]


def start(context: RunContext, algorithm: AnyAlgorithm, told: Told) -> tuple[Packed[Run], Report]:
    """Replay `init`. The run is valid only if the report wants nothing."""

    def begin(context: RunContext) -> Run:
        return context.start(algorithm, jnp.zeros((), jnp.int32))

    run, question = _replayed(begin, context, told, _widest_batch(begin, context))
    return Packed.of(run), Report(*question, Packed.of(run.tally), ~question[1].any())


def advance(context: RunContext, packed: Packed[Run], told: Told) -> tuple[Packed[Run], Report]:
    """Finish the steps that `told` answers. Return the run before the step that wants more."""
    first = packed.open()
    rows = _widest_batch(lambda context: context.step(first), context)

    def can_go_on(carry: tuple[Run, Report]) -> Array:
        return ~carry[1].wanted.any() & ~context.done(carry[0])

    def attempt(carry: tuple[Run, Report]) -> tuple[Run, Report]:
        run, stepped = carry[0], carry[1].stepped
        left = told.replace(count=jnp.where(stepped, 0, told.count))
        after, question = _replayed(lambda replay: replay.step(run), context, left, rows)
        stuck = question[1].any()
        tally = after.tally.replace(generation=run.tally.generation + ~stuck)
        report = Report(*question, Packed.of(tally), stepped | ~stuck)
        return trees.where(stuck, run, after), report

    nothing = Report(*_no_question(context, rows), Packed.of(first.tally), jnp.zeros((), bool))
    run, report = jax.lax.while_loop(can_go_on, attempt, (first, nothing))
    return Packed.of(run), report


def recommendation(context: RunContext, packed: Packed[Run], tally: Tally) -> Array:
    """Return the point `(dim,)` to bet on, given the `tally` of all the answers so far."""
    return context.recommendation(packed.open().replace(tally=tally))


def compiled(
    function: Replay, job: Job, context: RunContext, subject: Subject, told: Told
) -> Replay:
    """Compile `start` or `advance` with the engine's options, so that both round alike."""

    def choose_options(jaxpr: Jaxpr) -> Options:
        if (device := forms.local_devices()[0]).platform != "cpu":
            return {}
        polish = function is advance and worth_polishing(subject.shapes().state)
        return one_core_options(device, jaxpr, polish)

    return cache.compiled(
        function, context, subject, told, choose_options=choose_options, subject=job.sizes()
    )


class _ReplayTally(Tally):
    """A tally that takes its values from what was told, and keeps the first batch beyond that."""

    told: Told
    used: Array
    solutions: Array
    wanted: Array

    def record(self, batch: Batch, maximize: Maximize, target: Array) -> tuple[Array, Tally]:
        used = self.used + jnp.sum(batch.active, dtype=jnp.int32)
        known = used <= self.told.count
        values, violations = jax.tree.map(
            lambda column: jnp.take(column, self.used + batch.number - 1, axis=0, mode="clip"),
            (self.told.values, None if batch.violation is None else self.told.violations),
        )
        answered = batch.replace(active=batch.active & known, value=values, violation=violations)
        cost, after = super().record(answered, maximize, target)

        def keep(old: Array, new: Array) -> Array:
            padded = jax.lax.dynamic_update_slice_in_dim(jnp.zeros_like(old), new, 0, 0)
            return jnp.where(known, old, padded)

        return cost, after.replace(
            halted=self.halted | ~known,
            used=jnp.where(known, used, self.used),
            solutions=keep(self.solutions, batch.solutions),
            wanted=keep(self.wanted, batch.active),
        )


class _ReplayContext(RunContext):
    told: Told
    rows: int = static()

    def _evaluator(self, tally: Tally) -> Evaluator:
        solutions, wanted = _no_question(self, self.rows)
        replaying = _ReplayTally(
            **vars(tally), told=self.told, used=jnp.int32(0), solutions=solutions, wanted=wanted
        )
        return super()._evaluator(replaying)


def _replayed(
    act: Callable[[RunContext], Run], context: RunContext, told: Told, rows: int
) -> tuple[Run, tuple[Array, Array]]:
    """Return the run after `act`, and the solutions and the mask of the batch that stopped it."""
    run = act(_ReplayContext(**vars(context), told=told, rows=rows))
    found = vars(run.tally)
    tally = Tally(**{name: found[name] for name in Tally.__dataclass_fields__})
    return run.replace(tally=tally), (found["solutions"], found["wanted"])


def _no_question(context: RunContext, rows: int) -> tuple[Array, Array]:
    space = context.problem.space
    return jnp.zeros((rows, space.dim), space.dtype), jnp.zeros(rows, bool)


def _widest_batch(act: Callable[[RunContext], Run], context: RunContext) -> int:
    gauge = Placeholder()
    jax.eval_shape(lambda: act(context.replace(problem=context.problem.replace(objective=gauge))))
    return gauge.rows
