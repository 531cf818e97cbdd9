"""The Moving Peaks Benchmark.

J. Branke, "Memory Enhanced Evolutionary Algorithms for Changing Optimization Problems", Congress
on Evolutionary Computation, 1999. The defaults are its scenario II, with uncorrelated moves.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jevo.core import Box, DynamicProblem, checks, random
from jevo.machine import require_memory
from jevo.operators.kernels.axes import reduce_axes

_COORDINATES = (0.0, 100.0)
_HEIGHTS = (30.0, 70.0)
_WIDTHS = (1.0, 12.0)


class Peaks(NamedTuple):
    """One landscape of m cones."""

    positions: Array
    """`(dim, m)`."""
    heights: Array
    """`(m,)`."""
    widths: Array
    """`(m,)`: how fast each cone falls with distance."""
    moves: Array
    """`(dim, m)`: the last move of each."""


class Rules(NamedTuple):
    """How the landscape changes."""

    shift: ArrayLike
    correlation: ArrayLike
    height_severity: ArrayLike
    width_severity: ArrayLike
    template: ArrayLike
    """`(dim, m)`. Only its shape and dtype are used."""


def height_at(x: Array, peaks: Peaks) -> Array:
    """Return the highest cone over `x` `(dim,)`: max(h - w |x - p|)."""
    distances = jnp.sqrt(reduce_axes(jnp.add, lambda a, b: (a - b) ** 2, x, peaks.positions))
    return upper_envelope(peaks.heights - peaks.widths * distances)


def upper_envelope(cones: Array) -> Array:
    """Return the largest of the peaks' values `(m,)` at one point."""
    # On a CPU this compiles to one loop, ten times as fast as `jnp.max` for a hundred peaks.
    top: Array = jax.lax.reduce(
        cones, np.array(-np.inf, cones.dtype), lambda a, b: jax.lax.select(a > b, a, b), (0,)
    )
    return top


def highest(peaks: Peaks) -> Array:
    """Return the best value of a landscape."""
    return jnp.max(peaks.heights)


def first_peaks(key: Array, rules: Rules) -> Peaks:
    """Draw everything uniformly. Draws are float32, so both precisions meet the same peaks."""
    template = jnp.asarray(rules.template)
    spans = (_COORDINATES, _HEIGHTS, _WIDTHS, (-0.5, 0.5))
    shapes = (template.shape, template.shape[1:], template.shape[1:], template.shape)
    draws = zip(random.split(key, 4), spans, shapes, strict=True)
    return Peaks(
        *(
            low + (high - low) * random.uniform(part, shape).astype(template.dtype)
            for part, (low, high), shape in draws
        )
    )


def next_peaks(key: Array, peaks: Peaks, rules: Rules) -> Peaks:
    """Draw a change, and make it."""
    push_key, size_key = random.split(key)
    dtype = peaks.heights.dtype
    # The offset keeps the draws symmetric, and none of them zero.
    push = (random.uniform(push_key, peaks.moves.shape) - 0.5 + 2.0**-25).astype(dtype)
    # Drawn flat, since a table's draw has a barrier, which JAX 0.10 cannot keep in a small loop.
    rise, widening = random.normal(size_key, (2 * len(peaks.heights),), dtype).reshape(2, -1)
    return changed(peaks, rules, push, rise, widening)


def changed(peaks: Peaks, rules: Rules, push: Array, rise: Array, widening: Array) -> Peaks:
    """Apply a random `push` `(dim, m)`, and the standard normal `rise` and `widening` `(m,)`."""
    push = with_length(push, rules.shift)
    moves = with_length(push + rules.correlation * (peaks.moves - push), rules.shift)
    positions, bounced = reflect(peaks.positions + moves, *_COORDINATES)
    return Peaks(
        positions,
        reflect(peaks.heights + rules.height_severity * rise, *_HEIGHTS)[0],
        reflect(peaks.widths + rules.width_severity * widening, *_WIDTHS)[0],
        jnp.where(bounced, -moves, moves),
    )


def with_length(vectors: Array, length: ArrayLike) -> Array:
    """Scale the columns of `vectors` `(dim, m)`. One of length 0 stays so."""
    norms = jnp.linalg.norm(vectors, axis=0, keepdims=True)
    return vectors * (length / jnp.where(norms > 0, norms, 1))


def reflect(values: Array, low: Array | float, high: Array | float) -> tuple[Array, Array]:
    """Mirror `values` into the range, as often as it takes, and say which end up reversed."""
    crossings = jnp.floor((values - low) / (high - low))
    inside = values - crossings * (high - low)
    odd = crossings != 2 * jnp.floor(crossings / 2)
    return jnp.clip(jnp.where(odd, low + high - inside, inside), low, high), odd


def moving_peaks(
    *,
    peaks: int = 10,
    period: int = 5000,
    dim: int = 5,
    shift: float = 1.0,
    correlation: float = 0.0,
    height_severity: float = 7.0,
    width_severity: float = 1.0,
) -> DynamicProblem:
    """Cones that move, rise and widen every `period` evaluations; to be maximised.

    Args:
        peaks: How many cones stand in the box from 0 to 100.
        period: Evaluations between changes.
        dim: The number of axes.
        shift: How far each peak moves at a change.
        correlation: lambda. With 0 each move has a new direction, and with 1 that of the last.
        height_severity: The standard deviation of a change of height. Heights stay in 30 to 70.
        width_severity: That of a change of width. Widths stay in 1 to 12.
    """
    counts = {"peaks": peaks, "period": period, "dim": dim}
    counts = {name: checks.integer(name, value) for name, value in counts.items()}
    size = 32 * counts["dim"] * (counts["peaks"] + 2)
    require_memory(size, f"moving-peaks at peaks={peaks}, dim={dim}", "lower one of these")
    rates = {
        "shift": checks.real("shift", shift, 0, 1e6),
        "correlation": checks.real("correlation", correlation, 0, 1),
        "height_severity": checks.real("height_severity", height_severity, 0, 1e6),
        "width_severity": checks.real("width_severity", width_severity, 0, 1e6),
    }
    return DynamicProblem(
        height_at,
        Box(*_COORDINATES, counts["dim"]),
        maximize=True,
        data=Rules(**rates, template=np.zeros((counts["dim"], counts["peaks"]))),
        start=first_peaks,
        change=next_peaks,
        best_value=highest,
        period=counts["period"],
        name="moving-peaks",
        settings=counts | rates,
    )


PROBLEMS = {"moving-peaks": moving_peaks}
