"""The accelerator's loop over the generations of a batch.

The host must read the condition of each turn of a loop, which takes as long as three launches. So
it is asked only after a *stride* of several generations. A run that ends within a stride, or that
has made the generations asked for, is held as it is for the rest.
"""

import math

import jax
from jax import Array

from jevo.core import forms, trees
from jevo.core.forms.words import Words
from jevo.core.types import Jaxpr, KeyPath
from jevo.engine.stepping import Run, RunContext, Snapshots
from jevo.results import history

_STRIDE = 8
_LIGHT_WORK = 1e10
"""In numbers read, written or multiplied. This many take an accelerator a few milliseconds."""
_WORK_OF_A_LAUNCH = 1e7

_Carry = tuple[Words[Run], Words[Snapshots]]


def stride_for(context: RunContext, runs: Run) -> int:
    """Return the generations in a stride, given the shapes of a batch.

    A held run costs as much as another, so only light generations come in strides.
    """

    def generation(context: RunContext, runs: Run) -> tuple[Run, Snapshots]:
        stepped = jax.vmap(context.step)(runs)
        return stepped, jax.vmap(context.snapshot)(stepped)

    return _STRIDE if _work(jax.make_jaxpr(generation)(context, runs)) <= _LIGHT_WORK else 1


def advance(
    stride: int, context: RunContext, steps: Array, runs: Run, past: Snapshots
) -> tuple[Run, Snapshots]:
    """Advance each unfinished one of `runs` by up to `steps` generations."""
    first = runs.tally.generation

    def opened(moving: Words[Run]) -> Run:
        return moving.open().replace(algorithm=runs.algorithm, key=runs.key)

    def closed(now: Run) -> Words[Run]:
        return Words.of(now.replace(algorithm=None, key=None), leading=1)

    def held(now: Run) -> Array:
        return jax.vmap(context.done)(now) | (now.tally.generation - first >= steps)

    def generation(carry: _Carry) -> _Carry:
        now = opened(carry[0])
        now = jax.vmap(lambda run, hold: step_unless(hold, context, run))(now, held(now))
        moving = closed(now)
        now = opened(moving)
        snapshot = Words.of(jax.vmap(context.snapshot)(now), leading=1)
        return moving, jax.vmap(_noted)(carry[1], snapshot, now.tally.generation)

    def one_stride(carry: _Carry) -> _Carry:
        with jax.named_scope("stride"):
            after: _Carry = jax.lax.fori_loop(0, stride, lambda _, now: generation(now), carry)
        return after

    start = closed(runs), Words.of(past, leading=2)
    with jax.named_scope("chunk"):
        moving, noted = jax.lax.while_loop(
            lambda carry: ~held(opened(carry[0])).all(),
            one_stride if stride > 1 else generation,
            start,
        )
    return opened(moving), noted.open()


def step_unless(held: Array, context: RunContext, run: Run) -> Run:
    """Advance one generation under `vmap`, or keep the run as it is if it is `held`."""
    # Halting keeps the run from calling a host function.
    stepped = context.step(run.replace(tally=run.tally.replace(halted=run.tally.halted | held)))
    guarded = run.algorithm.guarded_arrays if forms.for_accelerator() else ()

    def choose(path: KeyPath, before: Array, after: Array) -> Array:
        return (
            after
            if trees.path_name(path).removeprefix("state.") in guarded
            else trees.where(held, before, after)
        )

    chosen: Run = jax.tree.map_with_path(choose, run, stepped)
    return chosen


def _noted(
    past: Words[Snapshots], snapshot: Words[Snapshots], generation: Array
) -> Words[Snapshots]:
    return trees.put(past, history.slot_of(generation), trees.take(snapshot, None))


def _work(jaxpr: Jaxpr) -> float:
    """Count the numbers that a jaxpr works on; infinite if that cannot be known."""
    total = 0.0
    for equation in jaxpr.eqns:
        if equation.primitive.name == "while" or "callback" in equation.primitive.name:
            return math.inf
        given = [q for p in equation.params.values() for q in (p if type(p) is tuple else (p,))]
        inner = [_work(each) for each in given if hasattr(each, "eqns")]
        if equation.primitive.name == "scan":
            total += equation.params["length"] * (max(inner) + _WORK_OF_A_LAUNCH)
        elif equation.primitive.name == "dot_general":
            summed, left = equation.params["dimension_numbers"][0][0], equation.invars[0].aval
            total += equation.outvars[0].aval.size * math.prod(left.shape[at] for at in summed)
        else:
            variables = (*equation.invars, *equation.outvars)
            total += max(inner, default=sum(getattr(v.aval, "size", 0) for v in variables))
    return total
