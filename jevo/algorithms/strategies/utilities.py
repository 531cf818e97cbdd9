"""Turning costs into weights by rank. Equal costs share their ranks, so a plateau says nothing."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core.trees import rows
from jevo.core.types import Floats
from jevo.operators.kernels import pairs
from jevo.operators.kernels.ranking import MOST_FOR_PAIRS


def rank_span(cost: Array) -> tuple[Array, Array]:
    """Count, for each of `cost` `(n,)`, those that are lower, and those that are no higher."""
    if len(cost) <= MOST_FOR_PAIRS:
        return pairs.count(cost[None] < cost[:, None]), pairs.count(cost[None] <= cost[:, None])
    ordered = jnp.sort(cost)
    first, end = (
        jnp.searchsorted(ordered, cost, side, method="scan_unrolled") for side in ("left", "right")
    )
    return first, end


def median(cost: Array) -> Array:
    """Return the middle one of `cost` `(n,)`; of two, the higher."""
    return jnp.max(jnp.where(rank_span(cost)[0] <= len(cost) // 2, cost, -np.inf))


def centred_ranks(cost: Array) -> Array:
    """Spread `cost` `(n,)` evenly from -0.5, for the best, to 0.5."""
    first, end = rank_span(cost)
    return (first + end - len(cost)).astype(cost.dtype) / (2 * (len(cost) - 1))


def by_rank(cost: Array, weights: Floats) -> Array:
    """Give each of `cost` `(n,)` the one of `weights` `(n,)` that has its rank, the best first."""
    first, end = rank_span(cost)
    totals = jnp.asarray(np.append(0, np.cumsum(weights)), cost.dtype)
    shared = (rows(totals, end) - rows(totals, first)) / (end - first).astype(cost.dtype)
    return jnp.where(end - first == 1, rows(jnp.asarray(weights, cost.dtype), first), shared)


def log_weights(size: int, zero_at: float) -> Floats:
    """Return weights `(size,)` that sum to 1, and fall with the log of the rank until `zero_at`."""
    raw = np.maximum(np.log(zero_at / np.arange(1, size + 1)), 0)
    return np.asarray(raw / raw.sum())
