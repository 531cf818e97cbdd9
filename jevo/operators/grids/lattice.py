"""The geometry of toroidal grids: neighbourhoods, and division into blocks."""

import math

import numpy as np
from numpy.typing import NDArray

from jevo.core import checks
from jevo.machine import require_memory

NEIGHBOURHOODS = ("moore", "von-neumann")


def checked_radius(radius: int, rows: int, columns: int) -> int:
    """Return `radius` if it does not reach further than right round the grid."""
    why = f"on a {rows} x {columns} grid"
    return checks.integer("radius", radius, 1, max(rows, columns), why=why)


def checked_rows(rows: int | None, size: int) -> int | None:
    """Return the setting `rows` if it is None, or divides a population of `size`."""
    if rows is not None and size % (rows := checks.integer("rows", rows)):
        raise ValueError(
            f"rows={rows} does not divide population_size={size}; "
            f"these counts do: {', '.join(map(str, divisors(size)))}"
        )
    return rows


def offsets(neighbourhood: str, radius: int) -> NDArray[np.int64]:
    """Return the steps `(degree, 2)` down and across to a cell's neighbours, in row-major order."""
    steps = np.indices((2 * radius + 1,) * 2).reshape(2, -1).T - radius
    distance = np.linalg.norm(steps, np.inf if neighbourhood == "moore" else 1, axis=1)
    return np.asarray(steps[(distance > 0) & (distance <= radius)])


def check_neighbours_fit(cells: int, radius: int, name: str = "cells") -> None:
    """Raise if `torus_table` would run out of memory. The error calls the count of cells `name`."""
    steps = (2 * radius + 1) ** 2
    subject = f"the table of neighbours at {name}={cells}, radius={radius}"
    require_memory(steps * (8 * cells + 200), subject, "lower one of these")


def torus_table(shape: tuple[int, ...], neighbourhood: str, radius: int) -> NDArray[np.int32]:
    """Return the neighbours `(cells, degree)` of tori `(..., rows, columns)`, as flat indices."""
    check_neighbours_fit(math.prod(shape), radius)
    cells = np.arange(math.prod(shape), dtype=np.int32).reshape(shape)
    shifted = [np.roll(cells, tuple(-step), (-2, -1)) for step in offsets(neighbourhood, radius)]
    return np.stack(shifted, axis=-1).reshape(cells.size, -1)


def divisors(number: int) -> list[int]:
    """Return the whole numbers that divide `number`, in ascending order."""
    small = [d for d in range(1, math.isqrt(number) + 1) if number % d == 0]
    return sorted({*small, *(number // d for d in small)})


def squarest_rows(cells: int, blocks: int = 1) -> int:
    """Return the rows of a grid, no taller than wide, with the squarest blocks and then shape."""
    if blocks == 1 or cells % blocks:
        return max(d for d in divisors(cells) if d * d <= cells)
    short = squarest_rows(cells // blocks)
    stacks = (
        side * down for side in (short, cells // blocks // short) for down in divisors(blocks)
    )
    return max(rows for rows in stacks if rows * rows <= cells)


def block_layout(rows: int, columns: int, blocks: int, name: str = "blocks") -> tuple[int, int]:
    """Return how many blocks lie down and across a grid, so that they are most nearly square.

    Errors call the count `name`.
    """
    blocks = checks.integer(name, blocks)
    layouts = [
        (down, blocks // down)
        for down in reversed(divisors(rows))
        if blocks % down == 0 and columns % (blocks // down) == 0
    ]
    if not layouts:
        raise ValueError(
            f"{name}={blocks} does not divide a {rows} x {columns} grid into equal blocks; "
            f"these counts do: {', '.join(map(str, divisors(rows * columns)))}"
        )
    return min(layouts, key=lambda layout: rows // layout[0] + columns // layout[1])
