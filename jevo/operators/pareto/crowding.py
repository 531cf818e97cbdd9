"""Crowding distances: how much room each point has along its front (Deb et al., 2002)."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core.trees import rows
from jevo.operators.kernels.ranking import ascending, inverse, places
from jevo.operators.pareto.ranks import non_dominated_ranks
from jevo.operators.pareto.thinning import Appraisal, thin


def crowding_distances(cost: Array, ranks: Array | None = None) -> Array:
    """Sum over the objectives the gap between each point's two neighbours in its front: `(n,)`.

    Gaps are shares of the front's range, and its ends get `+inf`. Points with the same of
    `ranks` `(n,)`, from 0 to n - 1, form a front; by default all do.
    """
    cost = jnp.asarray(cost)
    return _crowding(cost, jnp.zeros(len(cost), jnp.int32) if ranks is None else ranks)[0]


def room_among(cost: Array, point: int) -> Array:
    """Return the crowding distance of one `point` among a few, `cost` `(n, objectives)`."""
    bounded = _bounded(cost)
    own, others = bounded[point][None], jnp.delete(bounded, point, axis=0)
    above = jnp.min(others, axis=0, where=others >= own, initial=jnp.inf)
    below = jnp.max(others, axis=0, where=others <= own, initial=-jnp.inf)
    span = jnp.ptp(bounded, axis=0)
    return jnp.sum((above - below) / jnp.where(span > 0, span, 1))


def crowded_order(cost: Array, count: int) -> Array:
    """Return the indices `(count,)` of the best points by front, then by room, the best first."""
    ranks = non_dominated_ranks(cost, count)
    return ascending(ranks.astype(cost.dtype), -_crowding(cost, ranks, undominated=True)[0])[:count]


def thin_by_crowding(cost: Array, alive: Array, keep: Array | int) -> Array:
    """Drop the most crowded of the points `alive` `(n,)`, one by one, until `keep` are left.

    None of them may dominate another.
    """

    def appraise(alive: Array) -> Appraisal:
        distances, neighbours = _crowding(cost, alive.astype(jnp.int32), undominated=True)
        return distances, lambda values: rows(values, neighbours).min(axis=0)

    return thin(appraise, alive, keep)


def _crowding(cost: Array, ranks: Array, undominated: bool = False) -> tuple[Array, Array]:
    """Return the distances, and the neighbours `(m, n)` of each point; at an end, itself.

    If a front of two objectives is known to be `undominated`, one order serves for both.
    """
    count = len(cost)
    sizes = jnp.zeros(count + 1, jnp.int32).at[ranks].add(1)
    after = rows(jnp.cumsum(sizes, dtype=jnp.int32), ranks)
    first, last = after - rows(sizes, ranks), after - 1

    def along(columns: Array) -> tuple[Array, Array]:
        place = places(ranks.astype(cost.dtype), columns[:, 0])
        nearby = jnp.stack(
            [jnp.maximum(place - 1, first), jnp.minimum(place + 1, last), first, last]
        )
        points = rows(inverse(place), nearby)
        below, above, lowest, highest = rows(_bounded(columns), points)
        span = highest - lowest
        gap = jnp.sum(jnp.abs((above - below) / jnp.where(span != 0, span, 1)), axis=1)
        return jnp.where((place == first) | (place == last), jnp.inf, gap), points[:2]

    if undominated and cost.shape[1] == 2:
        return along(cost)
    gaps, neighbours = jax.vmap(along)(cost.T[:, :, None])
    return gaps.sum(axis=0), neighbours.reshape(-1, count)


def _bounded(cost: Array) -> Array:
    """Keep differences finite."""
    limit = np.finfo(cost.dtype).max / 4
    return jnp.clip(cost, -limit, limit)
