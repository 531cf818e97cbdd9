"""The stages of a generation of the hierarchical GA."""

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jevo.algorithms.hierarchical.levels import Plan
from jevo.core import Space, is_ordinary
from jevo.operators.selection import rows
from jevo.operators.variation import Operator, cross

_LARGEST_COUNTED = 512


def migrate(cost: Array, level: Array, levels: int, condition: ArrayLike, due: Array) -> Array:
    """Figure 3: let each level's best change places with the worst of the level above.

    It must beat the best above, whose cost is first raised by `condition - 1` times its size.
    `cost`, `level` and the new levels that are returned have shape `(size,)`.
    """
    member = jnp.arange(len(cost), dtype=jnp.int32)
    for upper in range(levels - 1):
        above, below = level == upper, jnp.where(level == upper + 1, cost, jnp.inf)
        best = jnp.min(jnp.where(above, cost, jnp.inf))
        slack = (jnp.asarray(condition) - 1) * jnp.where(is_ordinary(best), jnp.abs(best), 0)
        admitted = due & (jnp.min(below) < best + slack)
        rising, sinking = jnp.argmin(below), jnp.argmax(jnp.where(above, cost, -jnp.inf))
        level = jnp.where(admitted & (member == rising), upper, level)
        level = jnp.where(admitted & (member == sinking), upper + 1, level)
        # The barrier keeps this work out of the loop over all pairs in `ranking`.
        level = jax.lax.optimization_barrier(level)
    return level


def ranking(cost: Array, level: Array | None) -> Array:
    """Return the members `(size,)` in order of `level`, then of `cost`, then of their index."""
    member = jnp.arange(len(cost), dtype=jnp.int32)
    if len(cost) > _LARGEST_COUNTED:
        return jnp.lexsort((cost,) if level is None else (cost, level)).astype(jnp.int32)
    # Comparing all pairs vectorises, and so beats XLA's sort for the usual sizes.
    ahead = member[:, None] < member[None]
    for column in (cost,) if level is None else (cost, level):
        ahead = (column[:, None] < column[None]) | ((column[:, None] == column[None]) & ahead)
    rank = jnp.sum(ahead, axis=0, dtype=jnp.int32)
    return member.at[rank].set(member, unique_indices=True, mode="promise_in_bounds")


def breed(
    key: Array, solutions: Array, order: Array, plan: Plan, space: Space, crossover: Operator
) -> Array:
    """Stage 4: return the children `(children, dim)` of `solutions` `(size, dim)`.

    `order` is their ranking. The two children of a pair share a key, which makes them twins.
    """
    first, second = (rows(solutions, rows(order, rank)) for rank in (plan.first, plan.second))
    return cross(key, first, second, space, crossover, pair=jnp.minimum(plan.first, plan.second))
