"""The stages of a generation of the hierarchical GA."""

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jevo.algorithms.hierarchical.levels import Plan
from jevo.core import Space, forms, is_ordinary
from jevo.core.trees import rows
from jevo.operators.genetic.variation import Operator, cross


def promote(cost: Array, level: Array, levels: int, condition: ArrayLike, due: Array) -> Array:
    """Figure 3's migration: let each level's best change places with the worst of the level above.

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
        # The barrier keeps this work out of the loop over all pairs in `ascending`.
        level = forms.barrier(level)
    return level


def breed(
    key: Array, solutions: Array, order: Array, plan: Plan, space: Space, crossover: Operator
) -> Array:
    """Stage 4: return the children `(children, dim)` of `solutions` `(size, dim)`.

    `order` is their ranking. The two children of a pair share a key, which makes them twins.
    """
    first, second = (rows(solutions, rows(order, rank)) for rank in (plan.first, plan.second))
    return cross(key, first, second, space, crossover, pair=jnp.minimum(plan.first, plan.second))
