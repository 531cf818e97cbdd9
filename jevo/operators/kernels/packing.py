"""Working on the few active points of many, without computing the rest.

A mask keeps a point from being counted, but a compiled objective is still computed for it. Here
the active points are gathered into small batches of a fixed size, called packs.
"""

from collections.abc import Callable
from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core import Evaluator, Population, Struct, checks, forms, random, trees
from jevo.core.evaluation.evaluator import problem_of, shared_axes
from jevo.core.problem.definition import external_functions
from jevo.core.trees import rows
from jevo.core.types import Tree
from jevo.operators.kernels.loops import all_at_once

Carry = TypeVar("Carry")


class Pack(Struct):
    """One small batch: a key of its own, and the `index` `(size,)` of its points, ascending.

    The last pack is filled up with entries that are not `active` `(size,)`, whose index is valid.
    """

    key: Array
    index: Array
    active: Array

    def take(self, whole: Tree) -> Tree:
        """Gather the pack's rows `(size, ...)` from a pytree of arrays `(n, ...)`."""
        return rows(whole, self.index)

    def put(self, whole: Tree, part: Tree, where: Array | bool = True) -> Tree:
        """Write the active rows of `part` back into `whole`, only `where` `(size,)` if given."""

        def write(into: Array, new: Array) -> Array:
            index = jnp.where(self.active & where, self.index, len(into))
            return into.at[index].set(new, mode="drop", wrap_negative_indices=False)

        written: Tree = jax.tree.map(write, whole, part)
        return written


def for_each_pack(
    key: Array,
    active: Array,
    size: int,
    body: Callable[[Pack, Carry, Evaluator], tuple[Carry, Evaluator]],
    carry: Carry,
    evaluator: Evaluator,
) -> tuple[Carry, Evaluator]:
    """Run `carry, evaluator = body(pack, carry, evaluator)` over the true entries of `active`.

    They come in row-major order, in packs of `size`, so fewer than `size` idle points are
    computed. `body` must pass `pack.active` to the evaluator.
    """
    mask = jnp.ravel(active)
    size = min(checks.integer("size", size), max(len(mask), 1))
    before, count = _count_before(mask)
    order = _in_order(mask, before, size)
    # Islands that share an evaluator must all call it equally often.
    count = jax.lax.pmax(count, shared_axes(evaluator))

    def next_pack(loop: tuple[Array, Carry, Evaluator]) -> tuple[Array, Carry, Evaluator]:
        start, carry, evaluator = loop
        index = jax.lax.dynamic_slice_in_dim(order, start, size)
        # Under `vmap` a run that has finished comes here again, with its slice clamped.
        pack = Pack(
            random.fold_in(key, start), jnp.maximum(index, 0), (index >= 0) & (start < count)
        )
        return start + size, *body(pack, carry, evaluator)

    first = (jnp.zeros((), jnp.int32), carry, evaluator)
    return jax.lax.while_loop(lambda loop: loop[0] < count, next_pack, first)[1:]


def replace_active(
    key: Array,
    active: Array,
    size: int,
    propose: Callable[[Pack, Population, Tree], tuple[Array, Tree]],
    cells: tuple[Population, Tree],
    evaluator: Evaluator,
    *,
    if_better: bool = False,
) -> tuple[tuple[Population, Tree], Evaluator]:
    """Give each `active` member a new point, or with `if_better` only one that costs less.

    `cells` holds the members `(n, dim)`, and any further arrays `(n, ...)` or None. For a pack,
    `propose(pack, members, further)` returns points `(size, dim)` and further rows. Of its
    arguments it may read the pack's own rows alone, since other packs change the rest.
    """
    mask, known = jnp.ravel(active), cells[0].cost

    def replace(
        pack: Pack, cells: tuple[Population, Tree], evaluator: Evaluator
    ) -> tuple[tuple[Population, Tree], Evaluator]:
        points, further = propose(pack, *cells)
        cost, evaluator = evaluator(points, pack.active)
        taken = cost < pack.take(known) if if_better else True
        return pack.put(cells, (Population(points, cost), further), taken), evaluator

    if not all_at_once(evaluator):
        return for_each_pack(key, mask, size, replace, cells, evaluator)

    # All the packs that there could be draw their numbers, and each member takes its own row.
    size = min(size, len(mask))
    before = forms.running_count(mask) - mask
    index = _in_order(mask, before, size).reshape(-1, size)
    keys = random.fold_in(key, size * jnp.arange(len(index), dtype=jnp.int32))
    packs = Pack(keys, jnp.maximum(index, 0), index >= 0)
    proposed = jax.vmap(lambda pack: propose(pack, *cells))(packs)
    points, further = rows(jax.tree.map(lambda a: a.reshape(-1, *a.shape[2:]), proposed), before)
    cost, evaluator = evaluator(points, mask)
    taken = cost < known if if_better else mask
    return trees.where(taken, (Population(points, cost), further), cells), evaluator


def evaluate_packed(
    evaluator: Evaluator, solutions: Array, active: Array, size: int
) -> tuple[Array, Evaluator]:
    """Do as `evaluator(solutions, active)`, computing the objective `size` points at a time.

    `solutions` is `(..., dim)`; `active` and the costs are `(...)`. Idle points cost `+inf`.
    """
    shape = solutions.shape[:-1]
    points, mask = solutions.reshape(-1, solutions.shape[-1]), jnp.broadcast_to(active, shape)
    # A host function sees only active points anyway, and packs would reorder those of islands.
    if (
        checks.integer("size", size) >= len(points)
        or forms.for_accelerator()
        or external_functions(problem_of(evaluator))
        or shared_axes(evaluator)
    ):
        return evaluator(solutions, mask)

    def evaluate(pack: Pack, cost: Array, evaluator: Evaluator) -> tuple[Array, Evaluator]:
        found, evaluator = evaluator(pack.take(points), pack.active)
        return pack.put(cost, found), evaluator

    cost = jnp.full(len(points), jnp.inf, evaluator.dtype)
    cost, evaluator = for_each_pack(jax.random.key(0), mask, size, evaluate, cost, evaluator)
    return cost.reshape(shape), evaluator


def _in_order(mask: Array, before: Array, size: int) -> Array:
    """List the indices of the true entries of `mask` `(n,)`, and then -1 up to whole packs."""
    room = -(-max(len(mask), 1) // size) * size
    order, index = jnp.full(room, -1, jnp.int32), np.arange(len(mask), dtype=np.int32)
    place = jnp.where(mask, before, room)
    return order.at[place].set(index, mode="drop", wrap_negative_indices=False)


def _count_before(mask: Array) -> tuple[Array, Array]:
    """Return how many entries of `mask` `(n,)` are true before each, and how many in all.

    This counts the bits of 32-bit words, which on a CPU is faster than `cumsum`.
    """
    bit = np.uint32(1) << np.arange(32, dtype=np.uint32)[None]
    lanes = jnp.pad(mask, (0, -len(mask) % 32)).reshape(-1, 32)
    words = jnp.sum(jnp.where(lanes, bit, 0), axis=1, keepdims=True, dtype=jnp.uint32)
    counts = jax.lax.population_count(words).astype(jnp.int32)
    through = jnp.cumsum(counts, axis=0, dtype=jnp.int32)
    within = jax.lax.population_count(words & (bit - 1)).astype(jnp.int32)
    return (through - counts + within).ravel()[: len(mask)], through[-1, 0]
