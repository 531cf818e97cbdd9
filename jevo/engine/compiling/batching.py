"""Many runs in one compiled call.

A *batch* is `batch_size` runs under one `vmap`. A *block* holds several batches, which the call
advances one after another, so that short runs do not each pay for a trip through Python. Every
array of a block has the leading axes `(batches, batch_size)`.
"""

import functools
from collections.abc import Callable
from typing import TypeVar

import jax
import jax.numpy as jnp
from jax import Array

from jevo.core import Struct, forms, trees
from jevo.core.algorithm import AnyAlgorithm
from jevo.core.types import PyTree
from jevo.engine.compiling import strides
from jevo.engine.stepping import Run, RunContext, Snapshots

Out = TypeVar("Out")
_Carry = tuple[Array, Run, Snapshots]
"""The generations made in this call, the runs, and their history."""


class Block(Struct):
    """Runs in progress, with what the host needs to know of them."""

    run: Run
    history: Snapshots
    done: Array
    progress: Array
    metrics: dict[str, Array]
    recommendation: Array


def _lanes(function: Callable[..., Out], *batches: PyTree) -> Out:
    """Map over a batch. A batch of one skips `vmap`, so that `cond` stays a real branch."""
    if len(jax.tree.leaves(batches)[-1]) > 1:
        return jax.vmap(function)(*batches)
    single = function(*trees.take(batches, 0))
    stacked: Out = jax.tree.map(lambda leaf: leaf[None], single)
    return stacked


def _with_status(context: RunContext, run: Run, history: Snapshots) -> Block:
    status = context.done(run), context.progress(run), context.metrics(run)
    return Block(run, history, *status, context.recommendation(run))


def start_batch(context: RunContext, algorithms: AnyAlgorithm, indices: Array) -> Block:
    """Initialise the runs numbered `indices` `(batch_size,)`."""

    def start(algorithm: AnyAlgorithm, index: Array) -> Block:
        run = context.start(algorithm, index)
        return _with_status(context, run, context.first_history(run))

    return _lanes(start, algorithms, indices)


def _advance_alone(context: RunContext, steps: Array, block: Block) -> Block:
    def unfinished(carry: _Carry) -> Array:
        return (carry[0] < steps) & ~context.done(carry[1])

    def generation(carry: _Carry) -> _Carry:
        run = context.step(carry[1])
        return carry[0] + 1, run, context.note(run, carry[2])

    start = (jnp.zeros_like(steps), block.run, block.history)
    return _with_status(context, *jax.lax.while_loop(unfinished, generation, start)[1:])


def _advance_together(
    context: RunContext, steps: Array, runs: Run, history: Snapshots
) -> tuple[Run, Snapshots]:
    """Step all lanes while any is unfinished, and keep the finished ones as they are."""

    def unfinished(carry: _Carry) -> Array:
        return (carry[0] < steps) & ~jax.vmap(context.done)(carry[1]).all()

    def generation(carry: _Carry) -> _Carry:
        runs = jax.vmap(lambda run: strides.step_unless(context.done(run), context, run))(carry[1])
        return carry[0] + 1, runs, jax.vmap(context.note)(runs, carry[2])

    start = (jnp.zeros_like(steps), runs, history)
    return jax.lax.while_loop(unfinished, generation, start)[1:]


def _fill_block(block: Block, count: Array, make: Callable[[Array, Block], Block]) -> Block:
    """Replace each of the first `count` batches by `make(position, block)`."""

    def replace(position: Array, block: Block) -> Block:
        updated: Block = jax.tree.map(
            lambda whole, part: jax.lax.dynamic_update_index_in_dim(whole, part, position, 0),
            block,
            make(position, block),
        )
        return updated

    filled: Block = jax.lax.fori_loop(jnp.zeros_like(count), count, replace, block)
    return filled


def _batch_at(tree: Out, position: Array) -> Out:
    batch: Out = jax.tree.map(
        lambda leaf: jax.lax.dynamic_index_in_dim(leaf, position, keepdims=False), tree
    )
    return batch


def start_block(
    start: Callable[..., Block],
    context: RunContext,
    algorithms: AnyAlgorithm,
    indices: Array,
    count: Array,
) -> Block:
    """Initialise the first `count` batches with `start`, a jitted `start_batch`."""
    if len(indices) == 1:
        return trees.take(start(context, *trees.take((algorithms, indices), 0)), None)
    batch = jax.eval_shape(start, context, *trees.take((algorithms, indices), 0))
    empty = jax.tree.map(lambda leaf: jnp.zeros((len(indices), *leaf.shape), leaf.dtype), batch)
    return _fill_block(
        empty, count, lambda at, _: start(context, *_batch_at((algorithms, indices), at))
    )


def advance_block(
    stride: int, context: RunContext, block: Block, count: Array, steps: Array
) -> Block:
    """Advance each unfinished run of the first `count` batches by up to `steps` generations."""

    def advance(batch: Block) -> Block:
        if len(batch.done) == 1 and stride == 1:
            return _lanes(lambda alone: _advance_alone(context, steps, alone), batch)
        accelerated = forms.for_accelerator()
        loop = functools.partial(strides.advance, stride) if accelerated else _advance_together
        runs, history = loop(context, steps, batch.run, batch.history)
        return jax.vmap(lambda run, past: _with_status(context, run, past))(runs, history)

    if len(block.done) == 1:
        return trees.take(advance(trees.take(block, 0)), None)
    return _fill_block(block, count, lambda at, whole: advance(_batch_at(whole, at)))
