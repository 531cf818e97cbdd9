"""Cost: the one number, always minimised, by which algorithms rank solutions.

From best to worst: feasible points by objective value, infeasible points by violation, and then
`+inf`, which stands for NaN and for points that were not evaluated. No other cost is infinite.

With several objectives a point has one cost for each. An infeasible point has the same in all, so
plain dominance among costs puts the feasible first, and the others in the order of their violation.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core.problem.objectives import minimised
from jevo.core.types import Floats, Maximize


def _ceiling(like: Array | Floats) -> float:
    """Return the cost above which a constrained problem keeps its infeasible points."""
    return float(2.0 ** (np.finfo(like.dtype).maxexp // 2 - 2))


def to_cost(value: Array, violation: Array | None, maximize: Maximize) -> Array:
    """Fold objective values and constraint violations, which broadcast, into costs."""
    largest = np.finfo(value.dtype).max
    cost = jnp.clip(minimised(value, maximize), -largest, largest)
    if violation is not None:
        ceiling = _ceiling(value)
        knee = ceiling / 4
        squeezed = jnp.where(cost > knee, knee * (1 + jnp.log2(cost / knee) / 1024), cost)
        # The root halves the exponents, so violations from 1e-14 to 1e24 differ in float32.
        grade = 1 + jnp.sqrt(violation) * (2 / np.finfo(value.dtype).eps)
        cost = jnp.where(violation > 0, jnp.minimum(ceiling * grade, largest), squeezed)
    return jnp.where(jnp.isnan(value), jnp.inf, cost)


def to_value(cost: Floats, constrained: bool, maximize: Maximize) -> Floats:
    """Turn costs back into objective values, on the host; NaN for those that do not hold one."""
    largest = np.finfo(cost.dtype).max
    value = np.where(np.abs(cost) == largest, np.copysign(np.inf, cost), cost)
    unknown = cost > _ceiling(cost) / 4 if constrained else cost == np.inf
    return np.asarray(np.where(unknown, np.nan, minimised(value, maximize)), cost.dtype)


def is_ordinary(cost: Array) -> Array:
    """Say which costs are objective values that are safe to add, subtract and square.

    The others stand for NaN, infinite, astronomically large or infeasible values, and only their
    order has a meaning. The result has the shape of `cost`.
    """
    return jnp.abs(cost) <= largest_ordinary(cost)


def largest_ordinary(like: Array) -> float:
    """Return the size of the largest ordinary cost in the precision of `like`."""
    return _ceiling(like) / 4
