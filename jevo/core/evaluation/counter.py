"""Counts that stay exact past 2^31 without 64-bit types: `uint32[..., 2]`, low word first."""

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike, DTypeLike
from numpy.typing import NDArray

from jevo.core.checks import INT32_MAX


def from_int(count: int) -> NDArray[np.uint32]:
    """Encode a Python integer."""
    return np.array([count & 0xFFFFFFFF, count >> 32], np.uint32)


def to_int(count: ArrayLike) -> NDArray[np.int64]:
    """Decode on the host, dropping the last axis."""
    words = np.asarray(count).astype(np.int64)
    return words[..., 0] + (words[..., 1] << 32)


def to_float(count: Array, dtype: DTypeLike) -> Array:
    """Decode to the nearest float."""
    return count[0].astype(dtype) + count[1].astype(dtype) * 2.0**32


def add(count: Array, amount: ArrayLike) -> Array:
    """Add a non-negative 32-bit `amount`."""
    low = count[0] + jnp.asarray(amount).astype(jnp.uint32)
    return jnp.where(np.array([True, False]), low, count[1] + (low < count[0]).astype(jnp.uint32))


def headroom(count: Array, limit: Array) -> Array:
    """Return `limit - count` as an `int32` that saturates. `count` may not pass `limit`."""
    low = limit[0] - count[0]
    high = limit[1] - count[1] - (limit[0] < count[0]).astype(jnp.uint32)
    return jnp.where(high > 0, INT32_MAX, jnp.minimum(low, INT32_MAX).astype(jnp.int32))
