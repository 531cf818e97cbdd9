"""The classic test functions, with the boxes of Yao, Liu and Lin (1999).

Each formula maps one point `(dim,)` to a scalar, and is written so that it keeps its relative
accuracy near the optimum where it can.
"""

import math

import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core import Problem, checks
from jevo.problems.shifted import Bounds, ShiftedFunction
from jevo.problems.trigonometry import sin_pi, sin_pi_squared


def sphere(x: Array) -> Array:
    """The sum of squares."""
    return jnp.sum(x**2)


def _valley(x: Array, lag: int) -> Array:
    return jnp.sum(100 * (x[lag:] - x[:-lag] ** 2) ** 2 + (x[:-lag] - 1) ** 2)


def rosenbrock(x: Array) -> Array:
    """A curved valley that couples neighbouring dimensions."""
    return _valley(x, 1)


def modified_rosenbrock(x: Array) -> Array:
    """Rosenbrock's valley, coupling dimensions that are four apart."""
    return _valley(x, 4)


def schwefel_2_26(x: Array) -> Array:
    """Deceptive: the best basin is far from the second best."""
    # The formula falls lower outside its box, so a shifted box wraps round.
    x = jnp.where(jnp.abs(x) > 500, x - 1000 * jnp.round(x / 1000), x)
    return -jnp.sum(x * sin_pi(jnp.sqrt(jnp.abs(x)) / math.pi))


def rastrigin(x: Array, amplitude: Array) -> Array:
    """A bowl covered with a regular grid of local minima."""
    return jnp.sum(x**2 + 2 * amplitude * sin_pi_squared(x))


def ackley(x: Array) -> Array:
    """A narrow funnel in a rippled plain."""
    funnel = -20 * jnp.expm1(-0.2 * jnp.sqrt(jnp.mean(x**2)))
    return funnel - math.e * jnp.expm1(-2 * jnp.mean(sin_pi_squared(x)))


def griewank(x: Array) -> Array:
    """A wide bowl with ripples that couple all dimensions."""
    frequency = (1 / (2 * np.pi * np.sqrt(np.arange(1, len(x) + 1)))).astype(x.dtype)
    return jnp.sum(x**2) / 4000 + (1 - jnp.prod(1 - 2 * sin_pi_squared(x * frequency)))


def _boundary_penalty(x: Array, edge: float) -> Array:
    return 100 * jnp.sum(jnp.maximum(jnp.abs(x) - edge, 0) ** 4)


def penalized_1(x: Array) -> Array:
    """The first generalised penalised function."""
    y = (x + 1) / 4
    ripple = 10 * sin_pi_squared(y)
    inner = ripple[0] + jnp.sum(y[:-1] ** 2 * (1 + ripple[1:])) + y[-1] ** 2
    return math.pi / len(x) * inner + _boundary_penalty(x, 10)


def penalized_2(x: Array) -> Array:
    """The second generalised penalised function."""
    y = x - 1
    ripple = sin_pi_squared(3 * y)
    last = y[-1] ** 2 * (1 + sin_pi_squared(2 * y[-1]))
    return 0.1 * (ripple[0] + jnp.sum(y[:-1] ** 2 * (1 + ripple[1:])) + last) + _boundary_penalty(
        x, 5
    )


def schwefel_1_2(x: Array) -> Array:
    """The squares of the partial sums: a quadratic that couples all dimensions."""
    return jnp.sum(jnp.cumsum(x) ** 2)


def schwefel_2_21(x: Array) -> Array:
    """The largest magnitude."""
    return jnp.max(jnp.abs(x))


def schwefel_2_22(x: Array) -> Array:
    """The sum of the magnitudes plus their product."""
    return jnp.sum(jnp.abs(x)) + jnp.prod(jnp.abs(x))


def step(x: Array) -> Array:
    """The sphere in flat steps."""
    return jnp.sum(jnp.floor(x + 0.5) ** 2)


_RASTRIGIN = ShiftedFunction("rastrigin", rastrigin, 5.12)


def _rastrigin_problem(
    *, dim: int = 30, shift: int | None = None, bounds: Bounds = None, amplitude: float = 10.0
) -> Problem:
    """A bowl covered with a regular grid of local minima."""
    return _RASTRIGIN.problem(dim, shift, bounds, checks.real("amplitude", amplitude, 0))


_FUNCTIONS = (
    ShiftedFunction("sphere", sphere, 100),
    ShiftedFunction("rosenbrock", rosenbrock, 30, best_gene=1, fewest_axes=2),
    ShiftedFunction("modified-rosenbrock", modified_rosenbrock, 30, best_gene=1, fewest_axes=5),
    ShiftedFunction(
        "schwefel-2.26",
        schwefel_2_26,
        500,
        best_gene=420.968746359982,
        best_per_axis=-418.9828872724337,
    ),
    ShiftedFunction("ackley", ackley, 32),
    ShiftedFunction("griewank", griewank, 600),
    ShiftedFunction("penalized-1", penalized_1, 50, best_gene=-1),
    ShiftedFunction("penalized-2", penalized_2, 50, best_gene=1),
    ShiftedFunction("schwefel-1.2", schwefel_1_2, 100),
    ShiftedFunction("schwefel-2.21", schwefel_2_21, 100),
    ShiftedFunction("schwefel-2.22", schwefel_2_22, 10),
    ShiftedFunction("step", step, 100),
)

PROBLEMS = {function.name: function.factory() for function in _FUNCTIONS} | {
    "rastrigin": _rastrigin_problem
}
