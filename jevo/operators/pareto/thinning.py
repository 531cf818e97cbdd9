"""Dropping the least valuable point of a front again and again, many at a time."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.operators.kernels.ranking import places

Appraisal = tuple[Array, Callable[[Array], Array]]
"""Each point's worth `(n,)`, and a function that gives the least of any `int32` values `(n,)`
over each point's neighbours: those whose loss could change its worth."""


def thin(appraise: Callable[[Array], Appraisal], alive: Array, keep: Array | int) -> Array:
    """Return the `keep` of `alive` `(n,)` that are left if the least worthy go one by one.

    `appraise(alive)` values the points. Since a loss never lowers another point's worth, a point
    is sure to go if it is worth less than all its neighbours, and is among as many of the least
    worthy as must still go. All those go at once, so a few rounds do for a hundred points.
    """

    def excess(alive: Array) -> Array:
        return jnp.sum(alive, dtype=jnp.int32) - keep

    def drop(alive: Array) -> Array:
        worth, least_nearby = appraise(alive)
        largest = np.finfo(worth.dtype).max
        place = places(jnp.where(alive, jnp.minimum(worth, largest), jnp.inf))
        return alive & ((place >= excess(alive)) | (least_nearby(place) < place))

    return jax.lax.while_loop(lambda alive: excess(alive) > 0, drop, alive)
