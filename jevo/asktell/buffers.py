"""A pytree as one array for each dtype.

A compiled call pays for each array that goes in or out. For the dozens of small arrays of a run,
that costs more than the step itself.
"""

import collections
import math
from typing import Generic

import jax
import jax.numpy as jnp
from jax import Array

from jevo.core import Struct, static
from jevo.core.types import Tree, TreeDef


class Packed(Struct, Generic[Tree]):
    """The leaves of a pytree, flattened and joined."""

    buffers: dict[str, Array]
    structure: TreeDef = static()
    layout: tuple[tuple[str, tuple[int, ...]], ...] = static()
    """The dtype and the shape of each leaf."""

    @staticmethod
    def of(tree: Tree) -> "Packed[Tree]":
        """Pack a pytree of arrays."""
        leaves, structure = jax.tree.flatten(tree)
        groups = collections.defaultdict(list)
        for leaf in leaves:
            # A weak type would make the next call compile again.
            weak = getattr(jax.typeof(leaf), "weak_type", False)
            groups[str(leaf.dtype)].append((leaf.astype(leaf.dtype) if weak else leaf).ravel())
        buffers = {kind: jnp.concatenate(parts) for kind, parts in groups.items()}
        return Packed(buffers, structure, tuple((str(a.dtype), a.shape) for a in leaves))

    def shapes(self) -> Tree:
        """Return the pytree with a shape and a dtype in place of each array."""
        shapes = [
            jax.ShapeDtypeStruct(shape, self.buffers[kind].dtype) for kind, shape in self.layout
        ]
        tree: Tree = self.structure.unflatten(shapes)
        return tree

    def open(self) -> Tree:
        """Return the pytree."""
        taken, leaves = dict.fromkeys(self.buffers, 0), []
        for kind, shape in self.layout:
            start = taken[kind]
            taken[kind] += math.prod(shape)
            leaves.append(self.buffers[kind][start : taken[kind]].reshape(shape))
        tree: Tree = self.structure.unflatten(leaves)
        return tree
