"""Loops whose length is known only as a run goes, and that stay right under `vmap`."""

from collections.abc import Callable
from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from jevo.core import Evaluator, forms, trees
from jevo.core.evaluation.evaluator import problem_of, shared_axes, tally_of, with_tally
from jevo.core.evaluation.tally import Tally
from jevo.core.problem.definition import external_functions
from jevo.core.types import Tree

State = TypeVar("State")


def all_at_once(evaluator: Evaluator) -> bool:
    """Say whether to evaluate in one masked batch what a CPU takes in slices or packs.

    A Python objective, ask and tell, and islands on one budget would all notice other batches.
    """
    noticed = external_functions(problem_of(evaluator)) or shared_axes(evaluator)
    return forms.for_accelerator() and not noticed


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
    shared, together = shared_axes(evaluator), all_at_once(evaluator)

    def wanted(carry: tuple[State, Tally]) -> Array:
        due = condition(carry[0], with_tally(evaluator, carry[1]))
        # Islands that share an evaluator must loop together, or each would get its own copy.
        return jax.lax.psum(due.astype(jnp.int32), shared) > 0 if shared else due

    def turn(carry: tuple[State, Tally]) -> tuple[State, Tally]:
        before, current = carry[0], with_tally(evaluator, carry[1])
        due = condition(before, current)
        after, current = stage(before, current, due)
        return (trees.where(due, after, before) if shared or together else after), tally_of(current)

    loop = forms.while_any if together else jax.lax.while_loop
    state, tally = loop(wanted, turn, (state, tally_of(evaluator)))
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
    if forms.for_accelerator():
        starts = _slice_starts(total, size)
        slices = jax.vmap(make)(
            jnp.asarray(starts)[:, None] + jnp.arange(size, dtype=jnp.int32)[None]
        )
        # The last slice reaches back over the one before it, but only once it is in use.
        return _joined(slices, total, jnp.where(count > total // size * size, starts[-1], total))

    def rewrite(turn: Array, whole: Tree) -> Tree:
        start = jnp.minimum(turn * size, total - size)
        return trees.put(whole, start, make(start + jnp.arange(size, dtype=jnp.int32)))

    rewritten: Tree = jax.lax.fori_loop(jnp.int32(0), (count + size - 1) // size, rewrite, whole)
    return rewritten


def revise_leading(
    whole: Tree,
    count: Array,
    size: int,
    propose: Callable[[Array, Tree], Tree],
    settle: Callable[[Tree, Tree, Array, Evaluator], tuple[Tree, Evaluator]],
    evaluator: Evaluator,
) -> tuple[Tree, Evaluator]:
    """Revise at least the first `count` rows of the arrays in `whole`, `size` rows at a time.

    `propose(first, rows)` varies a slice, and `first` tells it apart from the others.
    `settle(rows, proposed, due, evaluator)` evaluates any number of rows, and returns what becomes
    of them. It must neither evaluate nor change those that are not `due`.
    """
    total = len(jax.tree.leaves(whole)[0])
    size = min(size, total)

    def rows_from(start: Array, whole: Tree) -> Tree:
        part: Tree = jax.tree.map(lambda a: jax.lax.dynamic_slice_in_dim(a, start, size), whole)
        return part

    def revise(
        carry: tuple[Array, Tree], evaluator: Evaluator, due: Array
    ) -> tuple[tuple[Array, Tree], Evaluator]:
        first, whole = carry
        # The last slice may reach back over rows that have been revised already.
        start = jnp.minimum(first, total - size)
        part, fresh = rows_from(start, whole), start + jnp.arange(size, dtype=jnp.int32) >= first
        part, evaluator = settle(part, propose(first, part), due & fresh, evaluator)
        return (first + size, trees.put(whole, start, forms.barrier(part))), evaluator

    if all_at_once(evaluator):
        starts = _slice_starts(total, size)
        parts = jax.tree.map(lambda a: jnp.stack([a[at : at + size] for at in starts]), whole)
        slices = jax.vmap(propose)(jnp.arange(0, total, size, dtype=jnp.int32), parts)
        return settle(whole, _joined(slices, total, total), jnp.ones(total, bool), evaluator)
    (_, whole), evaluator = repeat_while(
        lambda carry, _: carry[0] < count, revise, (jnp.int32(0), whole), evaluator
    )
    return whole, evaluator


def _slice_starts(total: int, size: int) -> NDArray[np.int32]:
    return np.minimum(np.arange(0, total, size, dtype=np.int32), total - size)


def _joined(slices: Tree, total: int, last_from: Array | int) -> Tree:
    """Lay `slices` `(slices, size, ...)` end to end, in `total` rows.

    Where the last overlaps the one before it, it gives the rows from `last_from` on.
    """
    count, size = jax.tree.leaves(slices)[0].shape[:2]
    flat: Tree = jax.tree.map(lambda a: a.reshape(count * size, *a.shape[2:]), slices)
    if not (overlap := count * size - total):
        return flat
    row = jnp.arange(total, dtype=jnp.int32)
    return trees.rows(flat, row + overlap * (row >= jnp.minimum(last_from, (count - 1) * size)))


def through_last(mask: Array) -> Array:
    """Return how many leading entries of `mask` `(n,)` hold all that are true, as an `int32`."""
    return jnp.max(jnp.where(mask, jnp.arange(1, len(mask) + 1, dtype=jnp.int32), 0))
