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
