"""A pytree as NumPy arrays by path, the form in which files hold a run."""

import jax
import numpy as np

from jevo.core.trees import is_key, path_name
from jevo.core.types import AnyArray, HostArray, KeyPath, Tree

Arrays = dict[str, HostArray]


def filled_like(like: Tree, arrays: Arrays, source: str, leading: int = 0) -> Tree:
    """Invert `by_path`. The arrays may have `leading` more axes than those of `like`."""

    def fill(keys: KeyPath, expected: AnyArray) -> AnyArray:
        saved = arrays.get(path_name(keys))
        if saved is not None and is_key(expected):
            return jax.random.wrap_key_data(jax.numpy.asarray(saved), dtype=expected.dtype)
        if saved is not None and saved.dtype == np.int32 and expected.dtype == np.int64:
            # Version 1 narrowed the integers of a problem's data in float64 runs too.
            saved = saved.astype(np.int64)
        if saved is None or (saved.shape[leading:], saved.dtype) != (
            expected.shape,
            expected.dtype,
        ):
            raise ValueError(
                f"{source} has no {path_name(keys)} of shape {expected.shape} and type "
                f"{expected.dtype}; go on with the algorithm that wrote it"
            )
        return saved

    filled: Tree = jax.tree.map_with_path(fill, like)
    return filled
