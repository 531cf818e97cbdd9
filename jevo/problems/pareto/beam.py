"""A beam welded to a wall, which should be both cheap and stiff.

K. Deb and J. Sundar, "Reference Point Based Multi-Objective Optimization Using Evolutionary
Algorithms", Genetic and Evolutionary Computation Conference, 2006. Units are inches and pounds.
"""

import math

import jax.numpy as jnp
from jax import Array

from jevo.core import Box, Problem
from jevo.core.problem.objectives import FRONT_SIZE

_LOAD, _OVERHANG = 6000, 14
_MOST_SHEAR, _MOST_STRESS = 13_600, 30_000
_SPACE = Box([0.125, 0.1, 0.1, 0.125], [5, 10, 10, 5])


def cost_and_deflection(x: Array) -> Array:
    """The cost of the weld and the bar, and how far the end sags."""
    weld, length, height, width = x
    cost = 1.10471 * weld**2 * length + 0.04811 * height * width * (_OVERHANG + length)
    return jnp.stack([cost, 2.1952 / (width * height**3)])


def beam_limits(x: Array) -> Array:
    """Shear in the weld, bending stress, the weld's size and buckling; each holds where <= 0."""
    weld, length, height, width = x
    throat, depth = math.sqrt(2) * weld * length, (weld + height) / 2
    radius = jnp.hypot(length / 2, depth)
    direct = _LOAD / throat
    twisting = direct * (_OVERHANG + length / 2) * radius / (length**2 / 12 + depth**2)
    shear = jnp.sqrt(direct**2 + twisting**2 + direct * twisting * length / radius)
    stress = 6 * _LOAD * _OVERHANG / (width * height**2)
    buckling = 64746.022 * (1 - 0.0282346 * height) * height * width**3
    return jnp.stack(
        [
            shear / _MOST_SHEAR - 1,
            stress / _MOST_STRESS - 1,
            (weld - width) / (5 - 0.125),
            1 - buckling / _LOAD,
        ]
    )


def welded_beam(*, front_size: int = FRONT_SIZE) -> Problem:
    """A welded beam's cost against its deflection, under four limits."""
    return Problem(
        cost_and_deflection,
        _SPACE,
        objectives=2,
        front_size=front_size,
        constraints=beam_limits,
        name="welded-beam",
    )
