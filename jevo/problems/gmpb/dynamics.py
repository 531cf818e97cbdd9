"""How the first landscape is drawn, and how each changes into the next.

Draws are float32, so both precisions meet the same peaks.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jevo.core import random
from jevo.problems.gmpb.landscape import Landscape, Peaks
from jevo.problems.moving_peaks import reflect, with_length


class Drift(NamedTuple):
    """The range of one kind of number, and the size of its steps."""

    low: Array | float
    high: Array | float
    severity: Array | float


class Rules(NamedTuple):
    """How the landscape changes."""

    drifts: tuple[Drift, ...]
    """One for each field of `Peaks`, in their order."""
    template: ArrayLike
    """`(dim, m)`. Only its shape and dtype are used."""


def first_landscape(key: Array, rules: Rules) -> Landscape:
    """Draw every number uniformly, and each rotation as the Q of a uniform matrix's QR factors."""
    template = jnp.asarray(rules.template)
    (dim, count), dtype = template.shape, template.dtype
    shapes = ((dim, count), (count,), (dim, count), (count,), (count,), (4, count))
    *keys, rotation_key = random.split(key, len(shapes) + 1)
    peaks = Peaks(
        *(
            low + (high - low) * random.uniform(part, shape).astype(dtype)
            for part, shape, (low, high, _) in zip(keys, shapes, rules.drifts, strict=True)
        )
    )
    rotations, _ = jnp.linalg.qr(random.uniform(rotation_key, (count, dim, dim)).astype(dtype))
    return Landscape.create(peaks, rotations, rotations)


def next_landscape(key: Array, landscape: Landscape, rules: Rules) -> Landscape:
    """Move each peak by a fixed length, give its other numbers a normal step, and turn it anew."""
    before = landscape.peaks
    *keys, order_key = random.split(key, len(before) + 1)
    # Drawn flat, since a table's draw has a barrier, which JAX 0.10 cannot keep in a small loop.
    direction, *steps = (
        random.normal(part, (values.size,), values.dtype).reshape(values.shape)
        for part, values in zip(keys, before, strict=True)
    )
    peaks = Peaks(*map(_drifted, before, (with_length(direction, 1), *steps), rules.drifts))
    dim, count = peaks.positions.shape
    orders = random.permutation(order_key, dim * (dim - 1) // 2, (count,))
    rotations = jax.vmap(turned)(landscape.first_rotations, peaks.angles, orders)
    return Landscape.create(peaks, landscape.first_rotations, rotations)


def turned(matrix: Array, angle: Array, order: Array) -> Array:
    """Multiply `matrix` `(dim, dim)` from the right by a rotation in each plane of two axes.

    `order` numbers the planes (i, j), i < j, row by row. Entry (i, j) of each is +sin(`angle`).
    """
    if not len(order):
        return matrix
    cosine, sine, axes = jnp.cos(angle), jnp.sin(angle), jnp.arange(len(matrix))[:, None]

    def turn(columns: Array, plane: Array) -> tuple[Array, None]:
        i, j = plane
        first, second = columns[i][None], columns[j][None]
        columns = jnp.where(axes == i, cosine * first - sine * second, columns)
        return jnp.where(axes == j, sine * first + cosine * second, columns), None

    planes = jnp.asarray(np.transpose(np.triu_indices(len(matrix), 1)), jnp.int32)
    return jax.lax.scan(turn, matrix.T, planes[order])[0].T


def _drifted(values: Array, step: Array, drift: Drift) -> Array:
    """Take a step, mirrored into the range. A range of one value holds the numbers still."""
    mirrored, _ = reflect(values + drift.severity * step, drift.low, drift.high)
    return jnp.where(drift.low < drift.high, mirrored, values)
