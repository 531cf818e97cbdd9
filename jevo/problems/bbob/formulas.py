"""The formulas beneath the BBOB functions, each with its minimum of 0 at the origin.

Each takes the fully transformed point `z`, the point `u` after the first linear map alone, both
`(dim,)`, and the `Peaks`.
"""

import math

import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core import Struct
from jevo.core.types import AnyArray
from jevo.problems.bbob.warps import oscillate
from jevo.problems.trigonometry import sin_pi, sin_pi_squared

SCHWEFEL_BEST = 4.2096874637
LUNACEK_BEST = 2.5
MOST_PEAKS = 101


class Peaks(Struct):
    """Gallagher's peaks. Those that a function lacks have a `log_height` of `-inf`."""

    place: AnyArray
    """`(MOST_PEAKS, dim)`."""
    sharpness: AnyArray
    """`(MOST_PEAKS, dim)`."""
    log_height: AnyArray
    """`(MOST_PEAKS,)`, over the height of the first."""


def overshoot(x: Array) -> Array:
    """f_pen: the squared distance to the box from -5 to 5."""
    return jnp.sum(jnp.maximum(jnp.abs(x) - 5, 0) ** 2)


def squares(z: Array, u: Array, peaks: Peaks) -> Array:
    return jnp.sum(z**2)


def rastrigin(z: Array, u: Array, peaks: Peaks) -> Array:
    return jnp.sum(z**2 + 20 * sin_pi_squared(z))


def slope(z: Array, u: Array, peaks: Peaks) -> Array:
    return jnp.sum(z)


def sector(z: Array, u: Array, peaks: Peaks) -> Array:
    return oscillate(jnp.sum(z**2)) ** 0.9


def plateaus(z: Array, u: Array, peaks: Peaks) -> Array:
    return 0.1 * jnp.maximum(jnp.abs(u[0]) / 1e4, jnp.sum(z**2))


def _valleys(z: Array) -> Array:
    """Return the terms `(dim - 1,)` of Rosenbrock's function at `z + 1`."""
    return 100 * (z[:-1] * (z[:-1] + 2) - z[1:]) ** 2 + z[:-1] ** 2


def rosenbrock(z: Array, u: Array, peaks: Peaks) -> Array:
    return jnp.sum(_valleys(z))


def ridge(z: Array, u: Array, peaks: Peaks) -> Array:
    return z[0] ** 2 + 100 * jnp.sqrt(jnp.sum(z[1:] ** 2))


def powers(z: Array, u: Array, peaks: Peaks) -> Array:
    return jnp.sqrt(jnp.sum(jnp.abs(z) ** np.linspace(2, 6, len(z), dtype=z.dtype)))


def weierstrass(z: Array, u: Array, peaks: Peaks) -> Array:
    # cos(2 pi 3^k (z + 1/2)) - cos(pi 3^k) is 2 sin(pi 3^k z)^2.
    k = np.arange(12, dtype=z.dtype)[:, None]
    return 10 * (jnp.sum(0.5**k * 2 * sin_pi_squared(3**k * z[None])) / len(z)) ** 3


def schaffer(z: Array, u: Array, peaks: Peaks) -> Array:
    radius = jnp.sqrt(z[:-1] ** 2 + z[1:] ** 2)
    return jnp.mean(jnp.sqrt(radius) * (1 + sin_pi_squared(50 / math.pi * radius**0.2))) ** 2


def griewank_rosenbrock(z: Array, u: Array, peaks: Peaks) -> Array:
    terms = _valleys(z)
    return 10 * jnp.mean(terms / 4000 + 2 * sin_pi_squared(terms / (2 * math.pi)))


def schwefel(z: Array, u: Array, peaks: Peaks) -> Array:
    z = z + SCHWEFEL_BEST
    waves = z * sin_pi(10 / math.pi * jnp.sqrt(jnp.abs(z)))
    return 4.189828872724339 - jnp.mean(waves) + 100 * overshoot(z)


def gallagher(z: Array, u: Array, peaks: Peaks) -> Array:
    fall = jnp.sum(peaks.sharpness * (z[None] - peaks.place) ** 2, axis=1) / (2 * len(z))
    return oscillate(-10 * jnp.expm1(jnp.max(peaks.log_height - fall))) ** 2


def katsuura(z: Array, u: Array, peaks: Peaks) -> Array:
    dim, grids = len(z), 2 ** np.arange(1, 33, dtype=z.dtype)[:, None]
    fine = grids * z[None]
    roughness = jnp.sum(jnp.abs(fine - jnp.round(fine)) / grids, axis=0)
    logs = jnp.log1p(np.arange(1, dim + 1, dtype=z.dtype) * roughness)
    return 10 / dim**2 * jnp.expm1(10 / dim**1.2 * jnp.sum(logs))


def lunacek(z: Array, u: Array, peaks: Peaks) -> Array:
    dim = len(z)
    flatness = 1 - 1 / (2 * math.sqrt(dim + 20) - 8.2)
    apart = LUNACEK_BEST + math.sqrt((LUNACEK_BEST**2 - 1) / flatness)
    funnels = jnp.minimum(jnp.sum(u**2), dim + flatness * jnp.sum((u + apart) ** 2))
    return funnels + 20 * jnp.sum(sin_pi_squared(z))


FORMULAS = (
    squares,
    rastrigin,
    slope,
    sector,
    plateaus,
    rosenbrock,
    ridge,
    powers,
    weierstrass,
    schaffer,
    griewank_rosenbrock,
    schwefel,
    gallagher,
    katsuura,
    lunacek,
)
