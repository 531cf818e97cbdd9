"""jevo's own spaces as data for a file, and back."""

import jax
import numpy as np

from jevo.core.spaces.box import Box
from jevo.core.spaces.discrete import Discrete, Permutation
from jevo.core.spaces.layout import Layout, Leaf, is_plain
from jevo.core.spaces.reals import Reals
from jevo.core.spaces.space import Space
from jevo.core.spaces.tree import TreeReals, TreeSpace, layout_like, layout_of, with_layout
from jevo.core.types import PyTree
from jevo.storage.archive import Content

_VECTORS: dict[str, type[Space]] = {k.__name__: k for k in (Box, Discrete, Permutation, Reals)}
_PER_GENE = {TreeSpace.__name__: ("lower", "upper"), TreeReals.__name__: ("centre", "scale")}


def space_to_parts(space: Space) -> Content | None:
    """Return what `space_from_parts` needs; None for a space of the user's own class.

    Containers of the user's own are code, so in their place the skeleton is None.
    """
    if type(space) in _VECTORS.values():
        return dict(vars(space))
    if (layout := layout_of(space)) is None or type(space) not in (TreeSpace, TreeReals):
        return None
    structure, arrays = layout.structure, _PER_GENE[type(space).__name__]
    numbers = range(len(layout.leaves))
    return {
        "skeleton": structure.unflatten(numbers) if is_plain(structure) else None,
        "leaves": [
            vars(leaf) | {name: getattr(space, name)[genes] for name in arrays}
            for leaf, genes in layout.spans()
        ],
    }


def space_from_parts(kind: str, parts: Content, like: PyTree = None) -> Space | None:
    """Undo `space_to_parts`, with the containers of `like` if that is given; None if it must be."""
    if kind in _VECTORS:
        return _VECTORS[kind](**parts)
    if like is None and parts["skeleton"] is None:
        return None
    example = parts["skeleton"] if like is None else like
    leaves = tuple(Leaf(leaf["shape"], leaf["log_bounds"]) for leaf in parts["leaves"])
    layout = Layout(jax.tree.structure(example), layout_like(example).names, leaves)
    first, second = (
        np.concatenate([leaf[name] for leaf in parts["leaves"]]) for name in _PER_GENE[kind]
    )
    vectors = Box(first, second) if kind == TreeSpace.__name__ else Reals(len(first), first, second)
    return with_layout(vectors, layout)
