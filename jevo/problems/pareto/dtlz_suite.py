"""The DTLZ problems.

K. Deb, L. Thiele, M. Laumanns and E. Zitzler, "Scalable Test Problems for Evolutionary
Multiobjective Optimization", in Evolutionary Multiobjective Optimization, 2005.
"""

import dataclasses
import functools

import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core import Box, Problem, checks
from jevo.core.problem.objectives import FRONT_SIZE, MOST_OBJECTIVES
from jevo.core.types import Floats
from jevo.problems.pareto import shapes
from jevo.problems.trigonometry import sin_pi, sin_pi_squared

_USUAL_DISTANCE_VARIABLES = {1: 5, 7: 20}


@dataclasses.dataclass(frozen=True)
class _Dtlz:
    function: int
    objectives: int

    def __call__(self, x: Array) -> Array:
        position, rest = x[: self.objectives - 1], x[self.objectives - 1 :]
        if self.function == 7:
            scale = 2 + 9 * jnp.mean(rest)
            last = scale * self.objectives - jnp.sum(position * (1 + sin_pi(3 * position)))
            return jnp.append(position, last)
        distance = self._distance(rest)
        if self.function == 1:
            return (1 + distance) / 2 * jnp.asarray(shapes.nested_products(position, 1 - position))
        if self.function == 4:
            position = position**100
        elif self.function in (5, 6):
            narrowed = (1 + 2 * distance * position[1:]) / (2 + 2 * distance)
            position = jnp.concatenate([position[:1], narrowed])
        sine, cosine = shapes.quarter_turn(position)
        return (1 + distance) * jnp.asarray(shapes.nested_products(cosine, sine))

    def _distance(self, rest: Array) -> Array:
        """Return the paper's g, which is 0 on the front."""
        if self.function == 6:
            return jnp.sum(rest**0.1)
        offset = rest - 0.5
        if self.function in (1, 3):
            return 100 * jnp.sum(offset**2 + 2 * sin_pi_squared(10 * offset))
        return jnp.sum(offset**2)


@functools.cache
def _front(function: int, objectives: int) -> Floats:
    if function == 1:
        return shapes.simplex_points(objectives) / 2
    if function < 5:
        return shapes.sphere_points(objectives)
    if function < 7:
        position = np.full((objectives - 1, shapes.FRONT_POINTS), 0.5)
        position[0] = np.linspace(0, 1, shapes.FRONT_POINTS)
        sine, cosine = shapes.quarter_turn(position, np)
        return np.asarray(shapes.nested_products(cosine, sine, np).T)

    def dip(x: Floats) -> Floats:
        return np.asarray(-x * (1 + np.sin(3 * np.pi * x)))

    def surface(shares: Floats) -> Floats:
        position = shapes.at_record_lows(dip, shares)
        return np.vstack([position, 2 * objectives + dip(position).sum(axis=0)])

    return shapes.spread_over(surface, objectives - 1)


def dtlz(
    *, function: int = 2, objectives: int = 3, dim: int | None = None, front_size: int = FRONT_SIZE
) -> Problem:
    """DTLZ 1 to 7, with any number of objectives, by default in the paper's dimensions."""
    function = checks.integer("function", function, 1, 7)
    objectives = checks.integer("objectives", objectives, 2, MOST_OBJECTIVES)
    if dim is None:
        dim = objectives - 1 + _USUAL_DISTANCE_VARIABLES.get(function, 10)
    dim = checks.integer("dim", dim, objectives, why=f"for {objectives} objectives")
    return Problem(
        _Dtlz(function, objectives),
        Box(0, 1, dim),
        objectives=objectives,
        front_size=front_size,
        optimal_front=_front(function, objectives),
        name=f"dtlz{function}",
        settings={"function": function, "objectives": objectives, "dim": dim},
    )
