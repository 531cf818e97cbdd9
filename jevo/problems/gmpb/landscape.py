"""One landscape of rotated, stretched and rippled peaks, and its height at a point."""

import math
from typing import NamedTuple, Self

import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core import forms
from jevo.operators.kernels.axes import reduce_axes
from jevo.problems.moving_peaks import upper_envelope
from jevo.problems.trigonometry import sin_pi

_FEW_PEAKS = 32


class Peaks(NamedTuple):
    """What drifts from one landscape to the next, for each of m peaks."""

    positions: Array
    """`(dim, m)`."""
    heights: Array
    """`(m,)`."""
    widths: Array
    """`(dim, m)`: the weight of each of a peak's own axes."""
    angles: Array
    """`(m,)`: how far it is turned from its first orientation, in every plane."""
    tau: Array
    """`(m,)`: the strength of its ripples."""
    eta: Array
    """`(4, m)`: their frequencies, two on the positive side of an axis and two on the negative."""


class Landscape(NamedTuple):
    """The peaks and their orientations."""

    peaks: Peaks
    first_rotations: Array
    """`(m, dim, dim)`: those of the run's first landscape."""
    table: Array
    """`(2 dim + 6, dim m)`: a column of constants for each axis of each peak.

    A CPU computes along these long rows in whole vector registers, which a few peaks or a few axes
    would not fill. The rows hold the rotations, the positions, the widths, tau and eta.
    """

    @classmethod
    def create(cls, peaks: Peaks, first_rotations: Array, rotations: Array) -> Self:
        """Lay out `peaks`, whose present `rotations` are `(m, dim, dim)`."""
        dim = len(peaks.positions)
        rows = [
            rotations.T.reshape(dim, -1),
            jnp.tile(peaks.positions, dim),
            peaks.widths.reshape(1, -1),
            jnp.tile(jnp.vstack([peaks.tau, peaks.eta]), dim),
        ]
        return cls(peaks, first_rotations, jnp.concatenate(rows))

    @property
    def rotations(self) -> Array:
        """`(m, dim, dim)`: the matrices that turn an offset from a peak into its own axes."""
        dim = len(self.peaks.positions)
        return self.table[:dim].reshape(dim, dim, -1).T


def height_at(x: Array, landscape: Landscape) -> Array:
    """Return max(h - sqrt(sum(w T(y)^2))) over the peaks, where y = R (x - p), for `x` `(dim,)`."""
    dim, table = len(x), landscape.table
    rotations, positions = table[:dim], table[dim : 2 * dim]
    widths, tau, eta = table[2 * dim], table[2 * dim + 1], table[2 * dim + 2 :]
    y = reduce_axes(jnp.add, lambda r, a, p: r * (a - p), rotations, x, positions)
    falls = jnp.sqrt(_sum_by_peak(widths * _rippled(y, tau, eta) ** 2, dim))
    return upper_envelope(landscape.peaks.heights - falls)


def highest(landscape: Landscape) -> Array:
    """Return the best value of a landscape."""
    return jnp.max(landscape.peaks.heights)


def _rippled(y: Array, tau: Array, eta: Array) -> Array:
    """Return T(y) = y exp(tau (sin(a ln|y|) + sin(b ln|y|))), which is 0 at 0."""
    half_turns = jnp.log(jnp.maximum(jnp.abs(y), np.finfo(y.dtype).tiny)) * (1 / math.pi)
    a, b = jnp.where(y > 0, eta[0], eta[2]), jnp.where(y > 0, eta[1], eta[3])
    return y * jnp.exp(tau * (sin_pi(a * half_turns) + sin_pi(b * half_turns)))


def _sum_by_peak(terms: Array, dim: int) -> Array:
    """Add up `terms` `(dim m,)` over the axes: shape `(m,)`."""
    count = len(terms) // dim
    if count > _FEW_PEAKS or forms.for_accelerator():
        return reduce_axes(jnp.add, lambda term: term, terms.reshape(dim, count))
    # XLA would fuse the terms into a sum, and compute them in short rows. A product has them stored
    # first. So would a barrier, but on JAX 0.10 a small one costs the program all of its barriers.
    owners = np.tile(np.eye(count, dtype=terms.dtype), (dim, 1))
    return jnp.matmul(terms, owners, precision="highest")
