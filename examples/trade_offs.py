"""A drinks can: little metal against much room, for a can that fits a hand and a shelf.

`pareto` takes a plain Python function. Sheet comes in whole hundredths of a millimetre.
"""

import math

import jevo


def metal_and_volume(x):
    """Both in millilitres. The ends are twice as thick as the wall."""
    radius, height, wall = x[0], x[1], x[2] / 1000
    return 2 * math.pi * radius * (height + 2 * radius) * wall, math.pi * radius**2 * height


def bursting(x):
    """The wall must be a three-hundredth of the radius."""
    return x[0] / 300 - x[2] / 1000


cans = jevo.pareto(
    metal_and_volume,
    [(2, 4), (5, 18), (5, 20)],
    objectives=2,
    maximize=[False, True],
    constraints=bursting,
    integrality=[False, False, True],
    front_size=12,
)
print(cans.message)
for (radius, height, wall), (metal, volume) in zip(cans.x, cans.fun, strict=True):
    shape = f"radius {radius:.2f} cm, height {height:5.2f} cm, wall {wall / 100:.2f} mm"
    print(f"{volume:4.0f} ml from {metal:4.2f} ml of metal: {shape}")
