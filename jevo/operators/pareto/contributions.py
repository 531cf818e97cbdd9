"""The hypervolume that each point alone dominates, for two or three objectives."""

import functools
from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array

from jevo.core.evaluation.dominance import for_each_row, least_where, no_worse, undominated
from jevo.core.trees import rows
from jevo.operators.kernels.ranking import inverse, places
from jevo.operators.kernels.running import running
from jevo.operators.pareto.thinning import Appraisal, thin

_MOST_CELLS_AT_ONCE = 2**22
_Pair = tuple[Array, Array]


def hypervolume_contributions(cost: Array, reference: Array) -> Array:
    """Return what the hypervolume would lose with each of `cost` `(n, 2 or 3)`: shape `(n,)`.

    No point may dominate another, and the volume ends at `reference` `(objectives,)`.
    """
    cost = jnp.asarray(cost)
    worth = _appraiser(cost, jnp.asarray(reference, cost.dtype))(jnp.ones(len(cost), bool))[0]
    # Either of two equal points could go for nothing.
    return jnp.where(undominated(cost[::-1])[::-1], worth, 0)


def thin_by_hypervolume(cost: Array, reference: Array, alive: Array, keep: Array | int) -> Array:
    """Drop the least contributor of the points `alive` `(n,)` until `keep` are left."""
    return thin(_appraiser(cost, reference), alive, keep)


def _appraiser(cost: Array, reference: Array) -> Callable[[Array], Appraisal]:
    """Sort each objective once. From then on points are compared by their places."""
    count, objectives = cost.shape
    if objectives not in (2, 3):
        raise ValueError(f"cost has shape {cost.shape}; give two or three objectives")
    inside = jnp.minimum(cost.T, reference[:, None])
    place = jax.vmap(places)(inside)
    order = jax.vmap(inverse)(place)
    levels = jnp.concatenate([jax.vmap(rows)(inside, order), reference[:, None]], axis=1)

    def appraise(alive: Array) -> Appraisal:
        others = jnp.where(alive[None], place, count + 1)
        corners = for_each_row(functools.partial(_far_corner, others), place.T, width=count)
        if objectives == 2:
            worth = jnp.prod(jax.vmap(rows)(levels, corners.T) - inside, axis=0)
        else:
            heights = jnp.where(alive, inside[2], reference[2])
            swept = _swept_volumes(levels, *rows((place[1], heights), order[0]))
            worth = rows(swept, place[0])

        def least_nearby(values: Array) -> Array:
            def least(corner: Array) -> Array:
                return least_where(no_worse(others, corner), values, count)

            return for_each_row(least, corners, width=count)

        return worth, least_nearby

    return appraise


def _far_corner(others: Array, point: Array) -> Array:
    """Return the places at which the box round all that `point` alone dominates ends."""

    def end(axis: int) -> Array:
        rest = [other for other in range(len(point)) if other != axis]
        shading = functools.reduce(jnp.logical_and, (others[a] < point[a] for a in rest))
        return jnp.maximum(least_where(shading, others[axis], others.shape[1]), point[axis])

    return jnp.stack([end(axis) for axis in range(len(point))])


def _swept_volumes(levels: Array, strips: Array, heights: Array) -> Array:
    """Return the contributions of points in the order of the first of three objectives.

    The second objective cuts space into strips; a point covers those from its own in `strips` on.
    Along a strip, the lowest point so far alone owns the room up to the second lowest.
    """
    lengths, widths, ceiling = jnp.diff(levels[0]), jnp.diff(levels[1]), levels[2, -1]

    def two_lowest(left: _Pair, right: _Pair) -> _Pair:
        second = jnp.minimum(jnp.minimum(left[1], right[1]), jnp.maximum(left[0], right[0]))
        return jnp.minimum(left[0], right[0]), second

    def add_until_marked(behind: _Pair, here: _Pair) -> _Pair:
        return jnp.where(here[1], here[0], here[0] + behind[0]), here[1] | behind[1]

    def add_strips(total: Array, some: _Pair) -> tuple[Array, None]:
        numbers, breadths = some
        height = jnp.where(strips[:, None] <= numbers[None], heights[:, None], ceiling)
        first, second = running(two_lowest, (height, jnp.full_like(height, ceiling)))
        takes_over = height < jnp.concatenate([jnp.full_like(first[:1], ceiling), first[:-1]])
        areas = (second - first) * lengths[:, None], jnp.roll(takes_over, -1, axis=0)
        owned = running(add_until_marked, areas, reverse=True)[0]
        return total + jnp.sum(jnp.where(takes_over, owned, 0) * breadths[None], axis=1), None

    turns = -(-(len(strips) ** 2) // _MOST_CELLS_AT_ONCE)
    breadths = jnp.pad(widths, (0, -len(strips) % turns)).reshape(turns, -1)
    numbers = jnp.arange(breadths.size, dtype=jnp.int32).reshape(turns, -1)
    return jax.lax.scan(add_strips, jnp.zeros_like(heights), (numbers, breadths))[0]
