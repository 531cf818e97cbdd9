"""Small operations on whole pytrees."""

import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike, DTypeLike

from jevo.core.types import Tree


def where(condition: ArrayLike, chosen: Tree, otherwise: Tree) -> Tree:
    """Choose between two pytrees. `condition` covers the leading axes of every leaf."""
    mask = jnp.asarray(condition)

    def choose(left: Array, right: Array) -> Array:
        trailing = (1,) * (jnp.ndim(left) - mask.ndim)
        return jnp.where(mask.reshape(mask.shape + trailing), left, right)

    merged: Tree = jax.tree.map(choose, chosen, otherwise)
    return merged


def take(tree: Tree, index: Any) -> Tree:
    """Index the leading axis of every leaf."""
    taken: Tree = jax.tree.map(lambda leaf: leaf[index], tree)
    return taken


def rows(tree: Tree, index: Array) -> Tree:
    """Like `take`, for an array of indices known to be in range, which is faster."""
    taken: Tree = jax.tree.map(
        lambda leaf: leaf.at[index].get(mode="promise_in_bounds", wrap_negative_indices=False), tree
    )
    return taken


def put(whole: Tree, start: Array, part: Tree) -> Tree:
    """Overwrite the rows of every leaf from `start` on, where `part` must fit."""
    written: Tree = jax.tree.map(
        lambda into, new: jax.lax.dynamic_update_slice_in_dim(
            into, new, start, 0, allow_negative_indices=False
        ),
        whole,
        part,
    )
    return written


def when(condition: ArrayLike, change: Callable[[Tree], Tree], tree: Tree) -> Tree:
    """Return `change(tree)` if the scalar `condition` holds. Under `vmap` it is always computed."""
    changed: Tree = jax.lax.cond(condition, change, lambda same: same, tree)
    return changed


def byte_size(tree: Any) -> int:
    """Add up the bytes of a pytree of arrays, or of their shapes."""
    return sum(math.prod(leaf.shape) * leaf.dtype.itemsize for leaf in jax.tree.leaves(tree))


def cast(tree: Tree, dtype: DTypeLike, name: str) -> Tree:
    """Make every leaf an array, with floats in `dtype`. Errors call the tree `name`."""

    def convert(leaf: Any) -> Any:
        array = leaf if isinstance(leaf, jax.Array) else np.asarray(leaf)
        if jnp.issubdtype(array.dtype, jnp.floating):
            return array.astype(dtype, copy=False)
        if isinstance(array, np.ndarray) and array.dtype.kind in "OSUMm":
            raise TypeError(f"{name} holds {leaf!r:.60}; it may hold only numbers and arrays")
        if isinstance(array, np.ndarray) and array.dtype == np.int64:
            narrow = array.astype(np.int32)
            if np.array_equal(narrow, array):
                return narrow
            if np.dtype(dtype) != np.float64:
                raise ValueError(f'{name} holds integers beyond 32 bits; use dtype="float64"')
        return array

    converted: Tree = jax.tree.map(convert, tree)
    return converted
