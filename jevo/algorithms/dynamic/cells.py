"""The cellular automaton over a box. Only cells that hold a point are ever represented."""

import dataclasses
import functools
from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core import Box, forms
from jevo.operators.kernels import pairs
from jevo.operators.kernels.axes import reduce_axes

MOST_PARTITIONS = 2**20
NO_CELL = np.uint32(0xFFFFFFFF)
"""A word that no cell has."""

Neighbours = Callable[[pairs.Pick], Array]
"""Gives rows of the table `(n, n)` of which cells are neighbours."""


def unit_coordinates(box: Box, points: Array) -> Array:
    """Map `points` `(..., dim)` of the box to the unit cube. A pinned axis goes to 0."""
    lower, upper = box.bounds(points.shape)
    return (points - lower) / jnp.where(upper > lower, upper - lower, 1)


@dataclasses.dataclass(frozen=True)
class CellGrid:
    """`partitions` cells along each axis, with a Moore neighbourhood and no wrap-around.

    A list of n cells is `uint32[words, n]`. Each word packs the indices of several axes, with a
    spare bit above each, so that one subtraction compares all those axes at once.
    """

    partitions: int
    radius: int

    def indices(self, box: Box, points: Array) -> Array:
        """Return the place of each of `points` `(..., dim)` along each axis, in that shape."""
        scaled = unit_coordinates(box, points) * self.partitions
        return jnp.clip(scaled.astype(jnp.int32), 0, self.partitions - 1)

    def cells(self, box: Box, points: Array) -> Array:
        """Return the cells `(words, n)` of `points` `(n, dim)`."""
        per_word = min(len(self._units), box.dim)
        # The barriers let the divisions vectorise, and keep the packing out of loops over pairs.
        indices = forms.barrier(self.indices(box, points).astype(jnp.uint32))
        padded = jnp.pad(indices.T, ((0, -box.dim % per_word), (0, 0)))
        fields = [padded[place::per_word] * self._units[place] for place in range(per_word)]
        words: Array = forms.barrier(functools.reduce(jnp.add, fields))
        return words

    def neighbours(self, cells: Array) -> Neighbours:
        """Say which pairs of `cells` are within the radius along every axis."""
        ones = self._units.sum(dtype=np.uint32)
        spare = ones << np.uint32(self._bits - 1)
        # A spare bit survives `raised - other` if the other index is at most `radius` larger.
        raised = cells + (spare + ones * np.uint32(self._reach))

        def near(pick: pairs.Pick) -> Array:
            def survivors(raised: Array, words: Array) -> Array:
                return (pick(raised)[:, None] - words[None]) & (raised[None] - pick(words)[:, None])

            found: Array = reduce_axes(jnp.bitwise_and, survivors, raised, cells) & spare == spare
            return found

        if cells.shape[1] > pairs.MOST_FOR_PAIRS:
            return near
        once = forms.barrier(near(pairs.all_rows))
        return lambda pick: pick(once)

    @property
    def _reach(self) -> int:
        return min(self.radius, self.partitions - 1)

    @property
    def _bits(self) -> int:
        return (self.partitions - 1 + self._reach).bit_length() + 1

    @property
    def _units(self) -> np.ndarray[tuple[int, ...], np.dtype[np.uint32]]:
        """The lowest bit of each index in a word."""
        return np.array([1 << at for at in range(0, 33 - self._bits, self._bits)], np.uint32)


def same_cell(first: Array, second: Array, pick: pairs.Pick = pairs.all_rows) -> Array:
    """Say which pairs `(n, m)` of the cells `first` `(words, n)` and `second` are one cell."""
    return reduce_axes(jnp.bitwise_or, lambda a, b: pick(a)[:, None] ^ b[None], first, second) == 0
