"""The WFG problems: transformations of the variables, and then a shape.

S. Huband, P. Hingston, L. Barone and L. While, "A Review of Multiobjective Test Problems and a
Scalable Test Problem Toolkit", IEEE Transactions on Evolutionary Computation 10(5), 2006.
"""

import dataclasses
import functools
import math
from types import ModuleType

import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core import Box, Problem, checks
from jevo.core.problem.objectives import FRONT_SIZE, MOST_OBJECTIVES
from jevo.core.types import AnyArray, Floats
from jevo.machine import require_memory
from jevo.problems.pareto import shapes
from jevo.problems.trigonometry import sin_pi_squared

_OPTIMUM = 0.35
"""Where the shifts put the best value of a variable, as a share of its range."""
_USUAL_DISTANCE_VARIABLES = 20


def _from_optimum(y: Array) -> Array:
    """The linear shift: 0 at the optimum, and 1 at either end."""
    return jnp.where(y < _OPTIMUM, (_OPTIMUM - y) / _OPTIMUM, (y - _OPTIMUM) / (1 - _OPTIMUM))


def _deceptive(y: Array, aperture: float = 0.001, decoy: float = 0.05) -> Array:
    """A narrow well at the optimum, between slopes that fall to `decoy` at the ends."""
    gap, side = jnp.abs(y - _OPTIMUM), jnp.where(y < _OPTIMUM, _OPTIMUM, 1 - _OPTIMUM)
    slope = 1 - (1 - decoy) * (gap - aperture) / (side - aperture)
    return jnp.where(gap < aperture, gap / aperture, slope)


def _multimodal(y: Array, hills: float, minima: int = 30) -> Array:
    away = _from_optimum(y)
    return (2 * sin_pi_squared((minima + 0.5) * away) + hills * away**2) / (hills + 2)


def _flattened(y: Array, level: float = 0.8, start: float = 0.75, end: float = 0.85) -> Array:
    rise = (1 - level) * jnp.maximum(y - end, 0) / (1 - end)
    return level * jnp.minimum(y / start, 1) + rise


def _biased(y: Array, by: Array) -> Array:
    """Raise `y` to a power that goes from 0.02 through 1 to 50 as `by` goes from 0 to 1."""
    return y ** jnp.where(by < 0.5, 0.02 + 1.96 * by, 98 * by - 48)


def _means_after(y: Array) -> Array:
    """Return the mean of the later variables, for each but the last."""
    return (jnp.cumsum(y[::-1]) / jnp.arange(1, len(y) + 1, dtype=y.dtype))[-2::-1]


def _entangled(groups: Array) -> Array:
    """The non-separable reduction of each row."""
    size = groups.shape[1]
    half = math.ceil(size / 2)
    gaps = jnp.sum(jnp.abs(groups[:, :, None] - groups[:, None]), axis=(1, 2))
    return (groups.sum(axis=1) + gaps) / (half * (1 + 2 * size - 2 * half))


def _shape(function: int, x: AnyArray, xp: ModuleType = jnp) -> AnyArray:
    """Map coordinates `(objectives - 1, ...)` to the front `(objectives, ...)`, before scaling."""
    if function == 3:
        return shapes.nested_products(x, 1 - x, xp)
    sine, cosine = shapes.quarter_turn(x, xp)
    if function > 3:
        return shapes.nested_products(sine, cosine, xp)
    if function == 1:
        last = 1 - x[:1] + xp.sin(10 * np.pi * x[:1]) / (10 * np.pi)
    else:
        last = 1 - x[:1] * xp.cos(5 * np.pi * x[:1]) ** 2
    return xp.concatenate([shapes.nested_products(1 - cosine, 1 - sine, xp)[:-1], last])


@dataclasses.dataclass(frozen=True)
class _Wfg:
    function: int
    objectives: int
    position: int

    def __call__(self, z: Array) -> Array:
        y = jnp.clip(z / (2 * jnp.arange(1, len(z) + 1, dtype=z.dtype)), 0, 1)
        position, distance = self._transformed(y)
        x = self._reduced(position.reshape(self.objectives - 1, -1), 0)
        away = self._reduced(distance[None], self.position)[0]
        if self.function == 3:
            x = jnp.concatenate([x[:1], 0.5 + away * (x[1:] - 0.5)])
        scales = 2 * jnp.arange(1, self.objectives + 1, dtype=z.dtype)
        return away + scales * jnp.asarray(_shape(self.function, x))

    def _transformed(self, y: Array) -> tuple[Array, Array]:
        """Return the position variables and the distance variables, before their reduction."""
        k = self.position
        match self.function:
            case 1:
                return y[:k] ** 0.02, _flattened(_from_optimum(y[k:])) ** 0.02
            case 2 | 3:
                return y[:k], _entangled(_from_optimum(y[k:]).reshape(-1, 2))
            case 4:
                return _multimodal(y[:k], 10), _multimodal(y[k:], 10)
            case 5:
                return _deceptive(y[:k]), _deceptive(y[k:])
            case 6:
                return y[:k], _from_optimum(y[k:])
            case 7:
                return _biased(y[:k], _means_after(y)[:k]), _from_optimum(y[k:])
            case 8:
                return y[:k], _from_optimum(_biased(y[k:], _means_after(y[::-1])[::-1][k - 1 :]))
        y = jnp.append(_biased(y[:-1], _means_after(y)), y[-1])
        return _deceptive(y[:k]), _multimodal(y[k:], 95)

    def _reduced(self, groups: Array, before: int) -> Array:
        """Make one number of each row. So many variables come `before` the first."""
        if self.function in (6, 9):
            return _entangled(groups)
        if self.function != 1:
            return groups.mean(axis=1)
        weights = before + jnp.arange(1, groups.size + 1, dtype=groups.dtype).reshape(groups.shape)
        return jnp.sum(weights * groups, axis=1) / weights.sum(axis=1)


@functools.cache
def _front(function: int, objectives: int) -> Floats:
    def surface(x: Floats) -> Floats:
        if function == 2:
            first = shapes.at_record_lows(lambda x: _shape(2, x[None], np)[-1], x[0])
            x = np.vstack([first, x[1:]])
        return np.asarray(_shape(function, x, np))

    if function < 3:
        points = shapes.spread_over(surface, objectives - 1)
    elif function == 3:
        line = np.full((objectives - 1, shapes.FRONT_POINTS), 0.5)
        line[0] = np.linspace(0, 1, shapes.FRONT_POINTS)
        points = surface(line).T
    else:
        points = shapes.sphere_points(objectives)
    return points * 2 * np.arange(1.0, objectives + 1)


def wfg(
    *,
    function: int = 4,
    objectives: int = 3,
    dim: int | None = None,
    position: int | None = None,
    front_size: int = FRONT_SIZE,
) -> Problem:
    """WFG 1 to 9. The first `position` variables move along the front, and by default 20 to it."""
    function = checks.integer("function", function, 1, 9)
    objectives = checks.integer("objectives", objectives, 2, MOST_OBJECTIVES)
    position = max(4, 2 * objectives - 2) if position is None else position
    if (position := checks.integer("position", position)) % (objectives - 1):
        raise ValueError(f"position={position} must be a multiple of {objectives - 1}")
    dim = position + _USUAL_DISTANCE_VARIABLES if dim is None else dim
    dim = checks.integer("dim", dim, position + 1, why=f"for position={position}")
    if function in (2, 3) and (dim - position) % 2:
        raise ValueError(f"dim={dim} less position={position} must be even for wfg{function}")
    pairs = dim**2 if function in (6, 9) else 0
    require_memory(100 * dim + 8 * pairs, f"wfg{function} at dim={dim}", "lower dim")
    return Problem(
        _Wfg(function, objectives, position),
        Box(0, 2 * np.arange(1, dim + 1)),
        objectives=objectives,
        front_size=front_size,
        optimal_front=_front(function, objectives),
        # The 50th root of float32's smallest step is 0.7, which would put the front out of reach.
        dtype="float64" if function == 1 else None,
        name=f"wfg{function}",
        settings={"function": function, "objectives": objectives, "dim": dim, "position": position},
    )
