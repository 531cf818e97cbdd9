"""Small operations on whole pytrees."""

import math
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jevo.core.types import AnyArray, HostArray, Index, KeyPath, PyTree, Tree


def where(condition: ArrayLike, chosen: Tree, otherwise: Tree) -> Tree:
    """Choose between two pytrees. `condition` covers the leading axes of every leaf."""
    mask = jnp.asarray(condition)

    def choose(left: Array, right: Array) -> Array:
        trailing = (1,) * (jnp.ndim(left) - mask.ndim)
        return jnp.where(mask.reshape(mask.shape + trailing), left, right)

    merged: Tree = jax.tree.map(choose, chosen, otherwise)
    return merged


def take(tree: Tree, index: Index) -> Tree:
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


def is_key(leaf: AnyArray) -> bool:
    """Say whether an array, or its shape, is of random keys."""
    return hasattr(leaf, "dtype") and bool(jnp.issubdtype(leaf.dtype, jax.dtypes.prng_key))


def host_copy(leaf: AnyArray) -> HostArray:
    """Copy an array to the host; random keys as their words."""
    return np.array(jax.random.key_data(leaf) if is_key(leaf) else leaf)


def path_name(keys: KeyPath) -> str:
    """Return the name by which files know a leaf."""
    return str(jax.tree_util.keystr(keys, simple=True, separator="."))


def by_path(tree: PyTree) -> dict[str, HostArray]:
    """Copy the leaves of a pytree to the host, under their names."""
    return {path_name(keys): host_copy(leaf) for keys, leaf in jax.tree.leaves_with_path(tree)}


def shapes(tree: PyTree) -> PyTree:
    """Replace each array by its shape and dtype."""
    return jax.tree.map(lambda leaf: jax.ShapeDtypeStruct(leaf.shape, leaf.dtype), tree)


def byte_size(tree: PyTree) -> int:
    """Add up the bytes of a pytree of arrays, or of their shapes."""
    return sum(math.prod(leaf.shape) * leaf.dtype.itemsize for leaf in jax.tree.leaves(tree))
