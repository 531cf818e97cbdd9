"""Running totals. An accelerator takes several kernels for a scan, and one for a table of pairs."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core.forms.switch import for_accelerator

_MOST_FOR_PAIRS = 600


def running_count(mask: Array) -> Array:
    """Count the true entries of `mask` up to and including each, in row-major order: `(size,)`."""
    if not (for_accelerator() and mask.size <= _MOST_FOR_PAIRS):
        return jnp.cumsum(mask, dtype=jnp.int32)
    return jnp.sum(np.tri(mask.size, dtype=bool) & mask.reshape(1, -1), axis=1, dtype=jnp.int32)


def running_minimum(values: Array) -> Array:
    """Return the least of the floats `values` `(n,)` up to and including each."""
    if not (for_accelerator() and len(values) <= _MOST_FOR_PAIRS):
        return jax.lax.cummin(values)
    return jnp.min(jnp.where(np.tri(len(values), dtype=bool), values[None], jnp.inf), axis=1)


def earlier(size: int) -> Array:
    """Say, at `[i, j]`, whether j < i. An accelerator would spend a launch on working that out."""
    if for_accelerator() and size <= _MOST_FOR_PAIRS:
        return jnp.asarray(np.tri(size, k=-1, dtype=bool))
    index = jnp.arange(size, dtype=jnp.int32)
    return index[None] < index[:, None]
