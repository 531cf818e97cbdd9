"""Reductions over the few axes of a search space."""

import functools
from collections.abc import Callable
from typing import Protocol

import jax
from jax import Array

from jevo.core.trees import take

_MOST_UNROLLED = 32


class BinaryUfunc(Protocol):
    """An elementwise operation that can also reduce an axis, such as `jnp.add`."""

    def __call__(self, left: Array, right: Array, /) -> Array: ...

    def reduce(self, array: Array, /, *, axis: int) -> Array: ...


def reduce_axes(operation: BinaryUfunc, term: Callable[..., Array], *arrays: Array) -> Array:
    """Merge, as by `jnp.add`, the `term` of each row of `arrays`, which are all `(dim, ...)`.

    A few are written out, so that XLA vectorises along the other axes and not along this one.
    """
    dim = len(arrays[0])
    if dim > _MOST_UNROLLED:
        merged: Array = operation.reduce(jax.vmap(term)(*arrays), axis=0)
    else:
        merged = functools.reduce(operation, (term(*take(arrays, axis)) for axis in range(dim)))
    return merged
