"""The ZDT problems with real variables.

E. Zitzler, K. Deb and L. Thiele, "Comparison of Multiobjective Evolutionary Algorithms: Empirical
Results", Evolutionary Computation 8(2), 2000.
"""

import dataclasses
from types import ModuleType

import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core import Box, Problem, checks
from jevo.core.problem.objectives import FRONT_SIZE
from jevo.core.types import AnyArray, Floats
from jevo.problems.pareto.shapes import FRONT_POINTS, at_record_lows
from jevo.problems.trigonometry import sin_pi, sin_pi_squared

_USUAL_DIM = {1: 30, 2: 30, 3: 30, 4: 10, 6: 10}
_LEAST_OF_ZDT6 = 0.2807753188
"""The minimum of its first objective."""


@dataclasses.dataclass(frozen=True)
class _Zdt:
    function: int

    def __call__(self, x: Array) -> Array:
        first, rest = x[0], x[1:]
        if self.function == 4:
            distance = 1 + jnp.sum(rest**2 + 20 * sin_pi_squared(2 * rest))
        elif self.function == 6:
            first = 1 - jnp.exp(-4 * first) * sin_pi_squared(6 * first) ** 3
            distance = 1 + 9 * jnp.sqrt(jnp.sqrt(jnp.mean(rest)))
        else:
            distance = 1 + 9 * jnp.mean(rest)
        return jnp.stack([first, self.second(first, distance)])

    def second(self, first: AnyArray, distance: AnyArray, xp: ModuleType = jnp) -> AnyArray:
        """Return the second objective. The `distance` is 1 on the front."""
        if self.function in (2, 6):
            return distance - first**2 / distance
        convex = distance - xp.sqrt(first * distance)
        if self.function != 3:
            return convex
        return convex - first * (np.sin(10 * np.pi * first) if xp is np else sin_pi(10 * first))

    def front(self) -> Floats:
        first: Floats = np.linspace(_LEAST_OF_ZDT6 if self.function == 6 else 0, 1, FRONT_POINTS)
        if self.function == 3:
            first = at_record_lows(lambda x: self.second(x, 1, np), first)
        return np.column_stack([first, self.second(first, 1, np)])


def zdt(*, function: int = 1, dim: int | None = None, front_size: int = FRONT_SIZE) -> Problem:
    """ZDT 1, 2, 3, 4 or 6: two objectives, by default in 30 dimensions, or 10 for the last two."""
    function = checks.integer("function", function, 1, 6)
    if function not in _USUAL_DIM:
        raise ValueError("function=5 is ZDT's problem on bit strings; choose 1, 2, 3, 4 or 6")
    dim = _USUAL_DIM[function] if dim is None else checks.integer("dim", dim, 2, why="for zdt")
    space = Box(0, 1, dim)
    if function == 4:
        others = np.arange(dim) > 0
        space = Box(-5 * others, 1 + 4 * others)
    return Problem(
        _Zdt(function),
        space,
        objectives=2,
        front_size=front_size,
        optimal_front=_Zdt(function).front(),
        name=f"zdt{function}",
        settings={"function": function, "dim": dim},
    )
