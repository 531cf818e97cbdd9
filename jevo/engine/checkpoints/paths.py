"""A pytree as NumPy arrays by path, the form in which files hold a run."""

from typing import Any

import jax
import numpy as np
from numpy.typing import NDArray

from jevo.core.types import Tree

Arrays = dict[str, NDArray[Any]]


def _is_key(leaf: Any) -> bool:
    return bool(jax.numpy.issubdtype(leaf.dtype, jax.dtypes.prng_key))


def host_copy(leaf: Any) -> NDArray[Any]:
    """Copy an array to the host; random keys as their words."""
    return np.array(jax.random.key_data(leaf) if _is_key(leaf) else leaf)


def _path(keys: Any) -> str:
    return str(jax.tree_util.keystr(keys, simple=True, separator="."))


def by_path(tree: Any) -> Arrays:
    """Copy the leaves of a pytree to the host, under the names by which files know them."""
    return {_path(keys): host_copy(leaf) for keys, leaf in jax.tree.leaves_with_path(tree)}


def filled_like(like: Tree, arrays: Arrays, source: str, leading: int = 0) -> Tree:
    """Invert `by_path`. The arrays may have `leading` more axes than those of `like`."""

    def fill(keys: Any, expected: Any) -> Any:
        saved = arrays.get(_path(keys))
        if saved is not None and _is_key(expected):
            return jax.random.wrap_key_data(jax.numpy.asarray(saved), dtype=expected.dtype)
        if saved is None or (saved.shape[leading:], saved.dtype) != (
            expected.shape,
            expected.dtype,
        ):
            raise ValueError(
                f"{source} has no {_path(keys)} of shape {expected.shape} and type "
                f"{expected.dtype}; go on with the algorithm that wrote it"
            )
        return saved

    filled: Tree = jax.tree.map_with_path(fill, like)
    return filled
