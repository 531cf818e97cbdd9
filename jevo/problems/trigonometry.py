"""Sines as polynomials, which vectorise on a CPU where XLA's own `sin` and `cos` do not."""

import math

import jax.numpy as jnp
from jax import Array

_TAYLOR = [(-1) ** k * math.pi ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(11)]


def _near_zero(x: Array) -> Array:
    """Return sin(pi x) for |x| <= 1/2, with as many terms as the precision can tell apart."""
    *lower, highest = _TAYLOR if x.dtype == jnp.float64 else _TAYLOR[:6]
    square, series = x * x, jnp.full_like(x, highest)
    for coefficient in reversed(lower):
        series = series * square + coefficient
    return x * series


def sin_pi(x: Array) -> Array:
    """Return sin(pi x), elementwise."""
    nearest = jnp.round(x)
    odd = nearest - 2 * jnp.floor(nearest / 2)
    return (1 - 2 * odd) * _near_zero(x - nearest)


def sin_pi_squared(x: Array) -> Array:
    """Return sin(pi x)^2, elementwise: (1 - cos(2 pi x)) / 2 without its cancellation."""
    return _near_zero(x - jnp.round(x)) ** 2
