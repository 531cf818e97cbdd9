"""The non-linear transformations of BBOB. Each maps `(dim,)` to `(dim,)` and keeps 0 in place."""

import math

import jax.numpy as jnp
from jax import Array

from jevo.problems.trigonometry import sin_pi


def oscillate(x: Array) -> Array:
    """T_osz: small smooth irregularities at every scale. It takes any shape."""
    turns = jnp.log(jnp.where(x == 0, 1, jnp.abs(x))) / math.pi
    fast, slow = jnp.where(x > 0, 10, 5.5) * turns, jnp.where(x > 0, 7.9, 3.1) * turns
    return x * jnp.exp(0.049 * (sin_pi(fast) + sin_pi(slow)))


def straight(x: Array, asymmetry: Array) -> Array:
    """No transformation."""
    return x


def irregular(x: Array, asymmetry: Array) -> Array:
    """T_osz."""
    return oscillate(x)


def asymmetric(x: Array, asymmetry: Array) -> Array:
    """T_asy, which bends positive coordinates. `asymmetry` `(dim,)` is beta times the ramp."""
    positive = jnp.where(x > 0, x, 1)
    return x * jnp.exp(asymmetry * jnp.sqrt(positive) * jnp.log(positive))


def irregular_asymmetric(x: Array, asymmetry: Array) -> Array:
    """T_osz, then T_asy."""
    return asymmetric(oscillate(x), asymmetry)


def stepped(x: Array, asymmetry: Array) -> Array:
    """Round to whole numbers, or to tenths near 0."""
    return jnp.where(jnp.abs(x) > 0.5, jnp.floor(x + 0.5), jnp.floor(10 * x + 0.5) / 10)


WARPS = (straight, irregular, asymmetric, irregular_asymmetric, stepped)
