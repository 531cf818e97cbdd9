"""float32 or float64, chosen for one call and never for the whole process."""

import contextlib

import jax
import numpy as np
from jax.typing import DTypeLike

from jevo.core.types import (
    DType,
)


def resolve(dtype: DTypeLike | None) -> DType:
    """Return the precision that `dtype` names; for None, the one that JAX is set to."""
    if dtype is None:
        return np.dtype(jax.dtypes.canonicalize_dtype(np.float64))
    with contextlib.suppress(TypeError):
        resolved = np.dtype(dtype.lower() if isinstance(dtype, str) else dtype)
        if resolved in (np.float32, np.float64):
            return resolved
    raise ValueError(f'dtype={dtype!r} is not supported; use "float32" or "float64"')


def scope(dtype: DTypeLike) -> contextlib.AbstractContextManager[object]:
    """Return a context in which this thread's JAX computes in `dtype`."""
    context: contextlib.AbstractContextManager[object] = jax.enable_x64(
        np.dtype(dtype) == np.float64
    )
    return context
