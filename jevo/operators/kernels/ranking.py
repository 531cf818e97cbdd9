"""Ordering short vectors.

XLA's sort is slow on a CPU. Comparing all pairs vectorises, and is several times as fast at the
size of a population; long vectors are sorted.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core import forms
from jevo.core.trees import rows
from jevo.operators.kernels import pairs
from jevo.operators.kernels.loops import rewrite_leading, through_last

MOST_FOR_PAIRS = pairs.MOST_FOR_PAIRS
_MOST_FOR_MATCHING = 256
"""Up to here, an accelerator compares all pairs sooner than it launches a second kernel."""


def ahead(*keys: Array, pick: pairs.Pick = pairs.all_rows) -> Array:
    """Say, at `[i, j]`, whether item j sorts before item i by `keys` `(n,)`, then by index."""
    index = jnp.arange(len(keys[0]), dtype=jnp.int32)
    whole = pick is pairs.all_rows
    table = forms.earlier(len(index)) if whole else index[None] < pick(index)[:, None]
    for key in reversed(keys):
        if jnp.issubdtype(key.dtype, jnp.floating) and not forms.for_accelerator():
            integers = _as_integers(key)
            table = integers[None] < pick(integers)[:, None] + table
        else:
            table = (key[None] < pick(key)[:, None]) | (pairs.equal(pick(key), key) & table)
    return table


def _as_integers(floats: Array) -> Array:
    """Return integers in the order of `floats`, none the largest, so that one may be added."""
    size = jnp.abs(floats)
    word = jax.lax.bitcast_convert_type(size, np.dtype(f"int{8 * size.dtype.itemsize}"))
    integers: Array = forms.barrier(jnp.where(floats < 0, -word, word))
    return integers


def inverse(permutation: Array) -> Array:
    """Return the place `(n,)` of each number from 0 in the `int32` `permutation` `(n,)`."""
    if forms.for_accelerator() and (size := len(permutation)) <= _MOST_FOR_MATCHING:
        return pairs.match(pairs.equal(jnp.arange(size, dtype=jnp.int32), permutation))
    return scattered_inverse(permutation)


def scattered_inverse(permutation: Array) -> Array:
    """Like `inverse`, with no table of pairs: for work on each member, not on the population."""
    index = jnp.arange(len(permutation), dtype=jnp.int32)
    return index.at[permutation].set(
        index, mode="promise_in_bounds", unique_indices=True, wrap_negative_indices=False
    )


def ascending(*keys: Array) -> Array:
    """Return the `int32` indices `(n,)` that sort by each of `keys` `(n,)` in turn, then by index.

    The keys may hold no NaN, as costs never do.
    """
    if len(keys[0]) > MOST_FOR_PAIRS:
        return jnp.lexsort(keys[::-1]).astype(jnp.int32)
    return inverse(pairs.count(ahead(*keys)))


def ranks(*keys: Array) -> Array:
    """Return the place `(n,)` of each item in `ascending(*keys)`."""
    if len(keys[0]) > MOST_FOR_PAIRS:
        return inverse(ascending(*keys))
    return pairs.count(ahead(*keys))


def places(*keys: Array) -> Array:
    """Return the place `(n,)` of each item in the order of `ascending(*keys)`."""
    return inverse(ascending(*keys)) if len(keys[0]) > MOST_FOR_PAIRS else pairs.count(ahead(*keys))


def ascending_padded(cost: Array, size: int) -> Array:
    """Like `ascending(cost)`, but ranks `size` at a time, and none of a tail of `+inf`."""
    if forms.for_accelerator() or not size < len(cost) <= MOST_FOR_PAIRS * 2:
        return ascending(cost)
    index, integers = jnp.arange(len(cost), dtype=jnp.int32), _as_integers(cost)

    def rank(own: Array) -> Array:
        earlier = index[None] < own[:, None]
        return pairs.count(integers[None] < rows(integers, own)[:, None] + earlier)

    return inverse(rewrite_leading(index, through_last(cost < jnp.inf), size, rank))


def first_of_kind(labels: Array) -> Array:
    """Return, for each of `labels` `(n,)`, the `int32` index of the first that equals it."""
    if len(labels) > MOST_FOR_PAIRS:
        order = jnp.argsort(labels).astype(jnp.int32)
        return order[jnp.searchsorted(labels[order], labels)]
    return pairs.match(pairs.equal(labels, labels))
