"""Putting objectives of any size on one scale, also among infinite and infeasible costs."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core import Struct, is_ordinary
from jevo.core.evaluation.cost import largest_ordinary
from jevo.core.trees import rows

_FARTHEST = 1e6
_ON_AXIS = 1e-3


def lowest_costs(cost: Array, among: Array | bool = True) -> Array:
    """Return the ideal point `(objectives,)` of the ordinary costs; `+inf` if there are none."""
    return jnp.min(cost, axis=0, where=_counted(cost, among), initial=jnp.inf)


def highest_costs(cost: Array, among: Array | bool = True) -> Array:
    """Like `lowest_costs`, for the highest. `among` `(n,)` marks the points that count."""
    return jnp.max(cost, axis=0, where=_counted(cost, among), initial=-jnp.inf)


def _counted(cost: Array, among: Array | bool) -> Array:
    return is_ordinary(cost) & jnp.reshape(among, (-1, 1))


def from_ideal(cost: Array, ideal: Array, nadir: Array | None = None) -> Array:
    """Map `cost` `(n, objectives)` so that `ideal` is 0, and any `nadir` 1. Results are finite."""
    origin = jnp.where(jnp.isfinite(ideal), ideal, 0)
    if nadir is None:
        return kept_ordinary(cost - origin[None])
    span = jnp.where(nadir > ideal, nadir - ideal, 1)
    return jnp.clip((cost - origin[None]) / span[None], -_FARTHEST, _FARTHEST)


def kept_ordinary(scores: Array) -> Array:
    """Cap `scores`, so that they stay below the cost of any infeasible point."""
    limit = largest_ordinary(scores)
    return jnp.clip(scores, -limit, limit)


class Hyperplane(Struct):
    """The scale of the objectives: the `ideal` point, and where the front meets the axes."""

    ideal: Array
    nadir: Array
    extremes: Array
    """`(objectives, objectives)`, the costs of the point nearest to each axis."""

    @classmethod
    def around(cls, cost: Array) -> "Hyperplane":
        """Begin with the box round `cost` `(n, objectives)`."""
        return cls(lowest_costs(cost), highest_costs(cost), rows(cost, jnp.argmin(cost, axis=0)))

    def updated(self, cost: Array, leading: Array) -> "Hyperplane":
        """Fit the plane to its own extremes and the points marked `leading` `(n,)`."""
        axes = np.eye(cost.shape[1], dtype=bool)
        ideal, worst = jnp.minimum(self.ideal, lowest_costs(cost)), highest_costs(cost)
        known = jnp.concatenate([self.extremes, cost])
        scaled = from_ideal(known, ideal, self.nadir)
        # Of the points that are all but on an axis the nearest counts, not a far one exactly on it.
        aside = jnp.max(jnp.where(axes[:, None], 0, scaled[None]), axis=2)
        misses = jnp.where(aside < _ON_AXIS, -1 / (1 + jnp.abs(scaled.T)), aside)
        eligible = jnp.concatenate([np.ones(len(axes), bool), leading])
        nearest = jnp.argmin(jnp.where(eligible[None], misses, jnp.inf), axis=1)

        reach = 1 / jnp.linalg.solve(rows(scaled, nearest), jnp.ones(len(axes), cost.dtype))
        intercepts = ideal + reach * jnp.where(self.nadir > ideal, self.nadir - ideal, 1)
        sound = jnp.all(jnp.isfinite(intercepts) & (reach > 1e-6))
        nadir = jnp.where(sound, jnp.minimum(intercepts, worst), highest_costs(cost, leading))
        return Hyperplane(ideal, jnp.where(nadir > ideal, nadir, worst), rows(known, nearest))
