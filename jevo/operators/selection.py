"""Choosing members by index."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core import Population, forms, random


def distinct_others(key: Array, size: int, count: int) -> tuple[Array, ...]:
    """For each of `size` members, draw `count` others, all different: `count` arrays `(size,)`.

    Each draw is an offset from the member that steps over the offsets already taken, so there
    is no sorting and no rejection.
    """
    if count >= size:
        raise ValueError(f"size={size} has too few members to give each {count} others")
    drawn: list[Array] = []
    ascending: list[Array] = []
    for index, draw_key in enumerate(random.split(key, count)):
        offset = 1 + random.integers(draw_key, size - 1 - index, (size,))
        for taken in ascending:
            offset += (offset >= taken).astype(jnp.int32)
        drawn.append(offset)
        for place, taken in enumerate(ascending):
            ascending[place], offset = jnp.minimum(taken, offset), jnp.maximum(taken, offset)
        ascending.append(offset)
    members = jnp.arange(size, dtype=jnp.int32)
    others = tuple(jnp.where(members + o < size, members + o, members + o - size) for o in drawn)
    # Otherwise XLA draws them again, one at a time, inside each gather.
    return tuple(forms.barrier(others))


def lowest(cost: Array, count: int) -> Array:
    """Return the indices `(..., count)` of the lowest of `cost` `(..., size)`, best first.

    Ties go to the lower index. For a few indices this is much faster than sorting.
    """
    if count > 4:
        return jnp.argsort(cost, axis=-1)[..., :count].astype(jnp.int32)
    places = jax.lax.broadcasted_iota(jnp.int32, cost.shape, cost.ndim - 1)
    # Infinity is kept for the places already taken.
    left = jnp.minimum(cost, np.finfo(cost.dtype).max)
    picks = []
    for _ in range(count):
        picks.append(jnp.argmin(left, axis=-1, keepdims=True).astype(jnp.int32))
        left = jnp.where(places == picks[-1], jnp.inf, left)
    return jnp.concatenate(picks, axis=-1)


def keep_better(parents: Population, trials: Population) -> Population:
    """Let each trial replace its parent unless it is worse. Both are `(..., dim)` and `(...)`."""
    return parents.where(trials.cost <= parents.cost, trials)


def keep_strictly_better(parents: Population, trials: Population) -> Population:
    """Like `keep_better`, but a tie goes to the parent."""
    return parents.where(trials.cost < parents.cost, trials)
