"""Two peaks to maximise, each ringed by ridges that are nearly as high (Li, Lu and Jie, 2014)."""

import math

import jax.numpy as jnp
from jax import Array

from jevo.core import Problem
from jevo.problems.shifted import Bounds, ShiftedFunction
from jevo.problems.trigonometry import sin_pi, sin_pi_squared

_NEEDLE_CENTRE = 50
_NEEDLE_PHASE = 2.71828


def schaffer_f6(x: Array) -> Array:
    """Equation 4, with the square outside the denominator's bracket, where it belongs."""
    square = jnp.sum(x**2)
    return 0.5 - (sin_pi_squared(jnp.sqrt(square) / math.pi) - 0.5) / (1 + 0.001 * square) ** 2


def needle(x: Array) -> Array:
    """Equation 5."""
    phase = jnp.sqrt(jnp.sum((x - _NEEDLE_CENTRE) ** 2)) + _NEEDLE_PHASE
    return 1 + sin_pi(phase / math.pi) / phase


_SCHAFFER_F6 = ShiftedFunction("schaffer-f6", schaffer_f6, 10)
_NEEDLE = ShiftedFunction("needle", needle, 100, best_gene=_NEEDLE_CENTRE)


def _maximised(problem: Problem, peak: float) -> Problem:
    return problem.replace(maximize=True, optimum=None if problem.optimum is None else peak)


def _schaffer_problem(*, dim: int = 2, shift: int | None = None, bounds: Bounds = None) -> Problem:
    """Maximise: a peak of 1 inside rings of 0.9903, 0.9628 and so on."""
    return _maximised(_SCHAFFER_F6.problem(dim, shift, bounds), 1.0)


def _needle_problem(*, dim: int = 2, shift: int | None = None, bounds: Bounds = None) -> Problem:
    """Maximise: a sharp peak of 1.1511 inside a broad ring of 1.1284."""
    problem = _NEEDLE.problem(dim, shift, (0, 100) if bounds is None else bounds)
    return _maximised(problem, 1 + math.sin(_NEEDLE_PHASE) / _NEEDLE_PHASE)


PROBLEMS = {"schaffer-f6": _schaffer_problem, "needle": _needle_problem}
