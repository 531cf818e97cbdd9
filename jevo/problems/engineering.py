"""Design problems with constraints."""

import jax.numpy as jnp
from jax import Array

from jevo.core import Box, Problem


def spring_weight(x: Array) -> Array:
    """The volume of the wire, but for a constant factor."""
    coil, wire, turns = x[0], x[1], x[2]
    return (turns + 2) * coil * wire**2


def spring_limits(x: Array) -> Array:
    """Deflection, shear stress, surge frequency and outer diameter; each holds where it is <= 0."""
    coil, wire, turns = x[0], x[1], x[2]
    stress = (4 * coil**2 - coil * wire) / (12566 * wire**3 * (coil - wire)) + 1 / (5108 * wire**2)
    return jnp.stack(
        [
            1 - coil**3 * turns / (71785 * wire**4),
            stress - 1,
            1 - 140.45 * wire / (coil**2 * turns),
            (coil + wire) / 1.5 - 1,
        ]
    )


def spring() -> Problem:
    """The lightest spring that meets four limits: coil diameter, wire diameter and coils."""
    return Problem(
        spring_weight,
        Box([0.25, 0.05, 2], [1.3, 2, 15]),
        constraints=spring_limits,
        optimum=0.012665232788319,
        optimal_solution=(0.35671771375099, 0.05168906, 11.28896727876),
        name="spring",
    )


PROBLEMS = {"spring": spring}
