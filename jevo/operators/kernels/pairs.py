"""Counting and matching in tables of all pairs, which for a few hundred items beats a sort.

A table has a row for each item that asks, and a column for each that it is compared with.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core import forms
from jevo.core.checks import INT32_MAX

MOST_FOR_PAIRS = 1024
"""The most rows that a table has at once."""
_BLOCK_ROWS = 256

Pick = Callable[[Array], Array]
"""Takes, from an array with an entry for each row of a table, those of the rows at hand."""


def all_rows(array: Array) -> Array:
    """The `Pick` of a whole table."""
    return array


def by_rows(count: int, fold: Callable[[Pick], Array]) -> Array:
    """Return `fold(all_rows)`, a value for each of `count` rows, in memory linear in `count`.

    A large table is made a block of rows at a time.
    """
    if count <= MOST_FOR_PAIRS:
        return fold(all_rows)

    def block(start: Array) -> Array:
        # The last block reaches back, since a slice is kept within its array.
        return fold(lambda array: jax.lax.dynamic_slice_in_dim(array, start, _BLOCK_ROWS))

    blocks = jax.lax.map(block, jnp.arange(0, count, _BLOCK_ROWS, dtype=jnp.int32))
    before = blocks[:-1].ravel()
    return jnp.concatenate([before, blocks[-1, len(before) - count :]])


def first_equal(wanted: Array, among: Array) -> Array:
    """Return, for each of `wanted` `(n,)`, the first index of it in `among`; -1 for none."""
    return by_rows(len(wanted), lambda pick: match(equal(pick(wanted), among)))


def equal(first: Array, second: Array) -> Array:
    """Return the table `(n, m)` of which of `first` `(n,)` equal which of `second` `(m,)`."""
    return first[:, None] == second[None]


def count(table: Array) -> Array:
    """Count the true entries in each row of `table` `(n, m)`: `int32` of shape `(n,)`."""
    if forms.for_accelerator():
        return jnp.sum(table, axis=1, dtype=jnp.int32)
    return _fold(jnp.add, 0, jnp.ones(table.shape[1], jnp.int32), table, otherwise=0)


def least(values: Array, table: Array) -> Array:
    """Return the least of the `int32` `values` `(m,)` that each row marks; -1 for none."""
    if forms.for_accelerator():
        found = jnp.min(jnp.where(table, values[None], INT32_MAX), axis=1)
        return jnp.where(found < INT32_MAX, found, -1)
    return _fold(jnp.minimum, INT32_MAX, values, table, otherwise=-1)


def match(table: Array) -> Array:
    """Return the column of the first true entry in each row of `table` `(n, m)`; -1 for none."""
    return least(jnp.arange(table.shape[1], dtype=jnp.int32), table)


def _fold(
    merge: Callable[[Array, Array], Array],
    neutral: int,
    values: Array,
    table: Array,
    otherwise: int,
) -> Array:
    """Merge the `values` `(m,)` that each row of `table` `(n, m)` marks."""
    # XLA makes one vectorised loop of a reduction with two results along the last axis. With one
    # result, or along the first axis, it takes a CPU three times as long.
    merged, marked = jax.lax.reduce(
        (jnp.where(table, values[None], neutral), table.astype(jnp.int32)),
        (np.int32(neutral), np.int32(0)),
        lambda left, right: (merge(left[0], right[0]), left[1] | right[1]),
        (1,),
    )
    return jnp.where(marked > 0, merged, otherwise)
