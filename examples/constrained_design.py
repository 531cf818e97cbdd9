"""The cheapest pressure vessel that holds 750 cubic feet: a cylinder with hemispherical heads.

Plate comes in sixteenths of an inch, so the two thicknesses are integers.
"""

import numpy as np

import jevo


def cost(x):
    shell, head, radius, length = x[0] / 16, x[1] / 16, x[2], x[3]
    material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    return material + shell**2 * (3.1661 * length + 19.84 * radius)


def limits(x):
    """Each must be <= 0: the shell and the heads bear the pressure, and the volume is enough."""
    shell, head, radius, length = x[0] / 16, x[1] / 16, x[2], x[3]
    volume = np.pi * radius**2 * (length + 4 / 3 * radius)
    return [0.0193 * radius - shell, 0.00954 * radius - head, 1 - volume / (750 * 12**3)]


design = jevo.minimize(
    cost,
    [(1, 99), (1, 99), (10, 200), (10, 200)],
    constraints=limits,
    integrality=[True, True, False, False],
)
print(design.message)
print("shell {:.0f}/16, heads {:.0f}/16, radius {:.3f}, length {:.3f} inches".format(*design.x))
print(f"cost {design.fun:.2f}")
