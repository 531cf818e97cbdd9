"""The user's own pytrees as plain containers, which a file can hold, and back into an example."""

from collections.abc import Mapping

import jax
import numpy as np

from jevo.core.types import PyTree, Setting, Tree, TreeDef


def as_plain(tree: PyTree) -> PyTree:
    """Return `tree` in dicts, lists and tuples. Any other node becomes a dict of its fields."""
    if tree is None or (opened := _opened(tree)) is None:
        return tree
    children = {key: as_plain(child) for key, child in opened[0].items()}
    if isinstance(tree, list | tuple):
        return (list if isinstance(tree, list) else tuple)(children.values())
    return children


def put_into(example: Tree, plain: PyTree, name: str = "") -> Tree:
    """Undo `as_plain`. The arrays may have more leading axes than those of `example`.

    What `example` holds besides arrays, such as an activation function, stays as it is.
    """
    label = name.lstrip(".") or "the solution"
    if example is None or (opened := _opened(example)) is None:
        leaf: Tree = _leaf(example, plain, label)
        return leaf
    children, structure = opened
    saved = dict(enumerate(plain)) if isinstance(plain, list | tuple) else plain
    if not isinstance(saved, Mapping) or saved.keys() != children.keys():
        found = list(saved) if isinstance(saved, Mapping) else "no parts"
        raise ValueError(f"{label} has {found!s:.200}, and in the example {list(children)!s:.200}")
    parts = [put_into(child, saved[key], f"{name}.{key}") for key, child in children.items()]
    filled: Tree = structure.unflatten(parts)
    return filled


def _leaf(example: PyTree, saved: PyTree, label: str) -> PyTree:
    if saved is None and not hasattr(example, "shape"):
        return example
    shape = np.shape(example)
    if example is None or not hasattr(saved, "shape"):
        raise ValueError(f"{label} is an array on one side only")
    if saved.shape[max(0, saved.ndim - len(shape)) :] != shape:
        raise ValueError(f"{label} has shape {saved.shape}, and in the example {shape}")
    return saved


def _opened(node: PyTree) -> tuple[dict[Setting, PyTree], TreeDef] | None:
    """Return a node's children by key, and what joins them again; None for a leaf."""
    found, structure = jax.tree.flatten_with_path(node, is_leaf=lambda part: part is not node)
    if jax.tree_util.treedef_is_leaf(structure) and found:
        return None
    keys = [_key(path[0]) for path, _ in found]
    numbered = isinstance(node, list | tuple) or len(set(keys)) < len(keys)
    children = (child for _, child in found)
    return dict(enumerate(children) if numbered else zip(keys, children, strict=True)), structure


def _key(entry: Setting) -> Setting:
    key = getattr(entry, "key", None)
    if isinstance(key, str | int | float | tuple):
        return key
    return jax.tree_util.keystr((entry,), simple=True)
