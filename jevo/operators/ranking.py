"""Ordering short vectors.

XLA's sort is slow on a CPU. Comparing all pairs vectorises, and is several times as fast at the
size of a population; long vectors are sorted.
"""

import jax.numpy as jnp
from jax import Array

MOST_FOR_PAIRS = 512


def precedes(*keys: Array) -> Array:
    """Say, at `[i, j]`, whether item i sorts before item j by `keys` `(n,)`, then by index."""
    index = jnp.arange(len(keys[0]), dtype=jnp.int32)
    before = index[:, None] < index[None]
    for key in reversed(keys):
        before = (key[:, None] < key[None]) | ((key[:, None] == key[None]) & before)
    return before


def ascending(*keys: Array) -> Array:
    """Return the `int32` indices `(n,)` that sort by each of `keys` `(n,)` in turn, then by index.

    The keys may hold no NaN, as costs never do.
    """
    if len(keys[0]) > MOST_FOR_PAIRS:
        return jnp.lexsort(keys[::-1]).astype(jnp.int32)
    rank = jnp.sum(precedes(*keys), axis=0, dtype=jnp.int32)
    index = jnp.arange(len(rank), dtype=jnp.int32)
    return index.at[rank].set(
        index, mode="promise_in_bounds", unique_indices=True, wrap_negative_indices=False
    )


def first_of_kind(labels: Array) -> Array:
    """Return, for each of `labels` `(n,)`, the `int32` index of the first that equals it."""
    if len(labels) > MOST_FOR_PAIRS:
        order = jnp.argsort(labels).astype(jnp.int32)
        return order[jnp.searchsorted(labels[order], labels)]
    index = jnp.arange(len(labels), dtype=jnp.int32)
    matches = jnp.where(labels[:, None] == labels[None], index[:, None], len(labels))
    return jnp.min(matches, axis=0)
