"""Ranking and matching by comparing all pairs, which for a hundred items beats a sort."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core.checks import INT32_MAX
from jevo.operators.axes import sum_over_axes
from jevo.operators.ranking import precedes


def count(pairs: Array) -> Array:
    """Count the true entries in each column of `pairs` `(n, m)`: shape `(m,)`."""
    return _fold(jnp.add, 0, jnp.ones(len(pairs), jnp.int32), pairs, otherwise=0)


def least(values: Array, pairs: Array) -> Array:
    """Return the least of the `values` `(n,)` that each column of `pairs` marks; -1 for none."""
    return _fold(jnp.minimum, INT32_MAX, values, pairs, otherwise=-1)


def match(pairs: Array) -> Array:
    """Return the row of the first true entry in each column of `pairs` `(n, m)`; -1 for none."""
    return least(jnp.arange(len(pairs), dtype=jnp.int32), pairs)


def best_first(cost: Array, eligible: Array, slots: int) -> Array:
    """Return the indices `(slots,)` of the `eligible` of lowest `cost` `(n,)`; then -1."""
    place = jnp.where(eligible, count(precedes(cost) & eligible[:, None]), -1)
    return match(place[:, None] == jnp.arange(slots, dtype=jnp.int32)[None])


def _fold(
    merge: Callable[[Array, Array], Array],
    neutral: int,
    values: Array,
    pairs: Array,
    otherwise: int,
) -> Array:
    """Merge the `values` `(n,)` that each column of `pairs` `(n, m)` marks."""
    # XLA makes one kernel of a reduction with two results, where one result would take three.
    merged, marked = jax.lax.reduce(
        (jnp.where(pairs, values[:, None], neutral), pairs.astype(jnp.int32)),
        (np.int32(neutral), np.int32(0)),
        lambda left, right: (merge(left[0], right[0]), left[1] | right[1]),
        (0,),
    )
    return jnp.where(marked > 0, merged, otherwise)


def squared_distances(points: Array) -> Array:
    """Return the squared distances `(n, n)` between `points` `(n, dim)`."""
    columns = points.T
    return sum_over_axes((columns[:, :, None] - columns[:, None]) ** 2)
