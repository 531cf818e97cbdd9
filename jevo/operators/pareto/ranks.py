"""Non-dominated sorting, and choosing parents by dominance."""

import jax
import jax.numpy as jnp
from jax import Array

from jevo.core import forms, random, trees
from jevo.core.evaluation.dominance import as_columns, dominates, for_each_row, least_where
from jevo.operators.kernels.ranking import inverse

_BLOCK = 512


def non_dominated_ranks(cost: Array, needed: int | None = None) -> Array:
    """Return the front of each of `cost` `(n, objectives)`, as `int32` from 0.

    Front 0 is dominated by no point, front 1 only by front 0, and so on. With `needed`, fronts
    beyond those that hold the best so many points may all get one number, which saves work.
    """
    cost = jnp.asarray(cost)
    if len(cost) <= _BLOCK:
        return _settle(cost, jnp.zeros(len(cost), jnp.int32), needed)
    # In this order no point is dominated by a later one, so each block is ranked once.
    order = jnp.lexsort(cost.T[::-1]).astype(jnp.int32)
    ordered = jnp.pad(trees.rows(cost, order), ((0, -len(cost) % _BLOCK), (0, 0)), mode="edge")
    columns = as_columns(ordered)

    def rank_block(number: Array, ranks: Array) -> Array:
        block = jax.lax.dynamic_slice_in_dim(ordered, number * _BLOCK, _BLOCK)
        return trees.put(ranks, number * _BLOCK, _settle(block, _behind(block, columns, ranks)))

    unranked = jnp.full(len(ordered), -1, jnp.int32)
    ranks = jax.lax.fori_loop(0, len(ordered) // _BLOCK, rank_block, unranked)
    return trees.rows(ranks, inverse(order))  # type: ignore[no-any-return]


def _behind(points: Array, columns: Array, ranks: Array) -> Array:
    """Return for each point one more than the highest of the `ranks` of those that dominate it."""

    def rank(point: Array) -> Array:
        return 1 - least_where(dominates(columns, point), -ranks, 1)

    return for_each_row(rank, points, width=len(ranks))


def _settle(cost: Array, floor: Array, needed: int | None = None) -> Array:
    """Raise ranks from `floor` until each is behind all that dominate it. A turn fixes a front."""
    columns = as_columns(cost)

    def turn(carry: tuple[Array, Array]) -> tuple[Array, Array]:
        ranks = carry[0]
        raised = jnp.maximum(ranks, _behind(cost, columns, ranks))
        moving = jnp.sum(raised > ranks, dtype=jnp.int32)
        return raised, moving

    spare = 0 if needed is None else max(0, len(cost) - needed)
    start = floor, jnp.int32(spare + 1)
    return jax.lax.while_loop(lambda carry: carry[1] > spare, turn, start)[0]


def dominance_tournament(key: Array, cost: Array, shape: tuple[int, ...]) -> Array:
    """Draw indices of the given shape: of two at random, the second if it dominates the first."""
    first, second = forms.barrier(random.integers(key, len(cost), (2, *shape)))
    return better_of(cost, first, second)


def better_of(cost: Array, first: Array, second: Array) -> Array:
    """Return the indices `second` where their `cost` dominates that of `first`, else `first`."""
    costs = (jnp.moveaxis(trees.rows(cost, index), -1, 0) for index in (second, first))
    return jnp.where(dominates(*costs), second, first)


def ordered_tournament(key: Array, size: Array | int, shape: tuple[int, ...]) -> Array:
    """Draw the winners of binary tournaments among `size` members that stand best first."""
    winners: Array = forms.barrier(jnp.minimum(*random.integers(key, size, (2, *shape))))
    return winners
