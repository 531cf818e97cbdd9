"""Loops whose length is known only as a run goes, and that stay right under `vmap`."""

from collections.abc import Callable
from typing import TypeVar

import jax
import jax.numpy as jnp
from jax import Array

from jevo.core import Evaluator, trees
from jevo.core.evaluation.evaluator import shared_axes, tally_of, with_tally
from jevo.core.evaluation.tally import Tally
from jevo.core.types import Tree

State = TypeVar("State")


def repeat_while(
    condition: Callable[[State, Evaluator], Array],
    stage: Callable[[State, Evaluator, Array], tuple[State, Evaluator]],
    state: State,
    evaluator: Evaluator,
) -> tuple[State, Evaluator]:
    """Run `stage(state, evaluator, due)` for as long as `condition` holds.

    Under `vmap` the stage runs while any run or island needs it, so it must mask each
    evaluation with `due`.
    """
    shared = shared_axes(evaluator)

    def wanted(carry: tuple[State, Tally]) -> Array:
        due = condition(carry[0], with_tally(evaluator, carry[1]))
        # Islands that share an evaluator must loop together, or each would get its own copy.
        return jax.lax.psum(due.astype(jnp.int32), shared) > 0 if shared else due

    def turn(carry: tuple[State, Tally]) -> tuple[State, Tally]:
        before, current = carry[0], with_tally(evaluator, carry[1])
        due = condition(before, current)
        after, current = stage(before, current, due)
        return (trees.where(due, after, before) if shared else after), tally_of(current)

    state, tally = jax.lax.while_loop(wanted, turn, (state, tally_of(evaluator)))
    return state, with_tally(evaluator, tally)


def rewrite_leading(whole: Tree, count: Array, size: int, make: Callable[[Array], Tree]) -> Tree:
    """Replace at least the first `count` rows of the arrays in `whole`, `size` rows at a time.

    `make(index)` returns the rows with the consecutive numbers `index` `(size,)`, and may
    be asked twice for some. Arrays keep room for their largest count, and this spares the
    work for what is not in use.
    """
    total = len(jax.tree.leaves(whole)[0])
    if size >= total:
        return make(jnp.arange(total, dtype=jnp.int32))

    def rewrite(turn: Array, whole: Tree) -> Tree:
        start = jnp.minimum(turn * size, total - size)
        return trees.put(whole, start, make(start + jnp.arange(size, dtype=jnp.int32)))

    rewritten: Tree = jax.lax.fori_loop(jnp.int32(0), (count + size - 1) // size, rewrite, whole)
    return rewritten


def through_last(mask: Array) -> Array:
    """Return how many leading entries of `mask` `(n,)` hold all that are true, as an `int32`."""
    return jnp.max(jnp.where(mask, jnp.arange(1, len(mask) + 1, dtype=jnp.int32), 0))
