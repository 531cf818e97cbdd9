"""Normal draws in bulk, by Box and Muller's method.

`random.normal` inverts the error function for each draw, which takes a CPU longer than all else in
a strategy's generation. Here two draws share a logarithm and a root, and polynomials do the rest.
"""

import math
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import DTypeLike

from jevo.core import forms, random
from jevo.core.types import Floats


def _fitted(function: Callable[[Floats], Floats], degree: int, end: float) -> list[float]:
    """Return the coefficients, lowest first, of a polynomial near `function` from 0 to `end`."""
    series = np.polynomial.Chebyshev.interpolate(function, degree, (0, end))
    return list(map(float, series.convert(kind=np.polynomial.Polynomial).coef))


_LOG = _fitted(lambda gap: -np.log1p(-gap) / gap, 5, 0.5)
_SINE = _fitted(lambda square: np.sin(np.sqrt(square) * np.pi / 2) / np.sqrt(square), 3, 1)
_QUARTER_TURNS = np.array([[0], [2**30]], np.uint32)


def normals(key: Array, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """Draw an array from N(0, 1). In either precision draws have five digits, and end at 5.8."""
    radius_key, angle_key = random.split(key)
    pairs = (-(-math.prod(shape) // 2),)
    radius = jnp.sqrt(2 * _minus_log(random.uniform(radius_key, pairs) + 2.0**-24))
    radius, angle = forms.barrier((radius, random.bits(angle_key, pairs)))
    # A word is an angle that wraps round by itself. Its size as a signed number is a triangle wave.
    size = jnp.abs((angle[None] + _QUARTER_TURNS).astype(jnp.int32).astype(jnp.float32))
    triangle = size * 2.0**-30 - 1
    draws = radius[None] * triangle * _polynomial(_SINE, triangle * triangle)
    return forms.barrier(draws).ravel()[: math.prod(shape)].reshape(shape).astype(dtype)


def _minus_log(share: Array) -> Array:
    """Return -ln of float32 numbers in (0, 1], from their exponents and mantissas."""
    word = jax.lax.bitcast_convert_type(share, jnp.int32) - 1
    halvings = (126 - (word >> 23)).astype(jnp.float32)
    gap = 1 - jax.lax.bitcast_convert_type((word & 0x7FFFFF) + 0x3F000001, jnp.float32)
    return halvings * math.log(2) + gap * _polynomial(_LOG, gap)


def _polynomial(coefficients: list[float], x: Array) -> Array:
    total = coefficients[-1] * x + coefficients[-2]
    for coefficient in reversed(coefficients[:-2]):
        total = total * x + coefficient
    return total
