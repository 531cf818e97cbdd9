"""Ordering and grouping short vectors.

XLA's sort is slow on a CPU. Comparing all pairs vectorises, and is several times as fast at the
size of an island; long vectors are sorted.
"""

import jax.numpy as jnp
from jax import Array

MOST_FOR_PAIRS = 256


def ascending(cost: Array) -> Array:
    """Return the `int32` indices `(n,)` that sort `cost` `(n,)`, with ties in order. No NaN."""
    if len(cost) > MOST_FOR_PAIRS:
        return jnp.argsort(cost).astype(jnp.int32)
    index = jnp.arange(len(cost), dtype=jnp.int32)
    other, own = cost[:, None], cost[None]
    ahead = (other < own) | ((other == own) & (index[:, None] < index[None]))
    rank = jnp.sum(ahead, axis=0, dtype=jnp.int32)
    return _placed(index, rank)


def first_of_kind(labels: Array) -> Array:
    """Return, for each of `labels` `(n,)`, the `int32` index of the first that equals it."""
    if len(labels) > MOST_FOR_PAIRS:
        order = jnp.argsort(labels).astype(jnp.int32)
        return order[jnp.searchsorted(labels[order], labels)]
    index = jnp.arange(len(labels), dtype=jnp.int32)
    matches = jnp.where(labels[:, None] == labels[None], index[:, None], len(labels))
    return jnp.min(matches, axis=0)


def _placed(values: Array, places: Array) -> Array:
    slots = jnp.zeros_like(values).at[places]
    return slots.set(
        values, mode="promise_in_bounds", unique_indices=True, wrap_negative_indices=False
    )
