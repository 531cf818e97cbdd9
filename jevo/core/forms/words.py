"""The small arrays of a pytree as one row of 32-bit words.

An accelerator launches a kernel, and often a copy, for each array that a loop carries. A run has
dozens of counters and flags, which as one array take one kernel.
"""

import math
from typing import Generic

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core import trees
from jevo.core.struct import Struct, static
from jevo.core.types import Tree, TreeDef

_MOST_NUMBERS = 64
"""Larger arrays are left as they are."""


class Words(Struct, Generic[Tree]):
    """A pytree whose arrays share their leading axes, with the small ones joined along the next."""

    row: Array
    large: list[Array | None]
    """The leaves, with None for those in `row`."""
    structure: TreeDef = static()
    layout: tuple[tuple[np.dtype[np.generic], tuple[int, ...]] | None, ...] = static()

    @staticmethod
    def of(tree: Tree, leading: int = 0) -> "Words[Tree]":
        """Join the small arrays of `tree`, which must have one, after `leading` axes."""
        leaves, structure = jax.tree.flatten(tree)
        layout = tuple(
            (leaf.dtype, leaf.shape[leading:]) if _is_small(leaf, leading) else None
            for leaf in leaves
        )
        pairs = list(zip(leaves, layout, strict=True))
        parts = [_as_words(leaf).reshape(*leaf.shape[:leading], -1) for leaf, kind in pairs if kind]
        large = [None if kind else leaf for leaf, kind in pairs]
        return Words(jnp.concatenate(parts, axis=-1), large, structure, layout)

    def open(self) -> Tree:
        """Return the pytree."""
        leaves, start = list(self.large), 0
        for place, kind in enumerate(self.layout):
            if kind is not None:
                dtype, shape = kind
                pair = (2,) if dtype.itemsize == 8 else ()
                words = self.row[..., start : (start := start + math.prod(shape + pair))]
                leaves[place] = _from_words(words.reshape(words.shape[:-1] + shape + pair), dtype)
        tree: Tree = self.structure.unflatten(leaves)
        return tree


def _is_small(leaf: Array, leading: int) -> bool:
    if trees.is_key(leaf) or not 0 < math.prod(leaf.shape[leading:]) <= _MOST_NUMBERS:
        return False
    return leaf.dtype == bool or (leaf.dtype.kind in "iuf" and leaf.dtype.itemsize >= 4)


def _as_words(leaf: Array) -> Array:
    if leaf.dtype == bool:
        return leaf.astype(np.uint32)
    return jax.lax.bitcast_convert_type(leaf, np.uint32)


def _from_words(words: Array, dtype: np.dtype[np.generic]) -> Array:
    return words != 0 if dtype.kind == "b" else jax.lax.bitcast_convert_type(words, dtype)
