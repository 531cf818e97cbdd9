"""Comparing all pairs of points with several costs, in memory that is linear in their number.

A function of one point sees all the others as *columns*: an array `(objectives, n)`, so that the
long axis is the last, along which a CPU vectorises.
"""

import functools
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core import forms
from jevo.core.checks import INT32_MAX
from jevo.core.types import PyTree, Tree

_MOST_PAIRS_AT_ONCE = 2**22


def as_columns(cost: Array) -> Array:
    """Store `cost` `(n, objectives)` as columns. XLA would ignore a mere transposition."""
    return forms.barrier(cost.T.ravel()).reshape(cost.shape[::-1])


def for_each_row(function: Callable[..., Tree], *rows: PyTree, width: int) -> Tree:
    """Map `function`, which compares one row with `width` others, over the leading axis."""
    count = len(jax.tree.leaves(rows)[0])
    at_once = max(1, _MOST_PAIRS_AT_ONCE // width)
    if count <= at_once:
        return jax.vmap(function)(*rows)
    mapped: Tree = jax.lax.map(lambda row: function(*row), rows, batch_size=at_once)
    return mapped


def least_where(mask: Array, values: Array, otherwise: Array | int) -> Array:
    """Return the least of the `int32` `values` `(n,)` that `mask` marks, or else `otherwise`."""
    # XLA makes one vectorised loop of a reduction with two results, and writes out the whole
    # table for a reduction with one.
    marked = jnp.where(mask, values, INT32_MAX)
    least, found = jax.lax.reduce(
        (marked, INT32_MAX ^ marked),
        (np.int32(INT32_MAX), np.int32(0)),
        lambda left, right: (jnp.minimum(left[0], right[0]), left[1] | right[1]),
        (0,),
    )
    return jnp.where(found != 0, least, otherwise)


def count_where(mask: Array) -> Array:
    """Count the true entries of `mask` `(n,)`, in one loop as `least_where` does."""
    ones = mask.astype(jnp.int32)
    count, found = jax.lax.reduce(
        (ones, ones),
        (np.int32(0), np.int32(0)),
        lambda left, right: (left[0] + right[0], left[1] | right[1]),
        (0,),
    )
    return jnp.where(found != 0, count, 0)


def no_worse(first: Array, second: Array) -> Array:
    """Say where `first` is at most `second` in every objective. Those are the leading axis."""
    return functools.reduce(jnp.logical_and, map(jnp.less_equal, first, second))


def dominates(first: Array, second: Array) -> Array:
    """Say where `first` is no worse than `second` and somewhere better, as in `no_worse`."""
    return no_worse(first, second) & ~no_worse(second, first)


def undominated(cost: Array) -> Array:
    """Say which of `cost` `(n, objectives)` no other dominates, and no earlier one equals."""
    columns, index = as_columns(cost), jnp.arange(len(cost), dtype=jnp.int32)

    def stands(point: Array, own: Array) -> Array:
        beaten = no_worse(columns, point) & ((index < own) | ~no_worse(point, columns))
        return least_where(beaten, index, -1) < 0

    return for_each_row(stands, cost, index, width=len(cost))
