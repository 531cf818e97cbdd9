"""float32 or float64, chosen for one call and never for the whole process."""

import contextlib
from collections.abc import Iterator

import jax
import numpy as np
from jax.typing import DTypeLike

from jevo.core.types import DType


def resolve(dtype: DTypeLike | None) -> DType:
    """Return the precision that `dtype` names; for None, the one that JAX is set to."""
    if dtype is None:
        return np.dtype(jax.dtypes.canonicalize_dtype(np.float64))
    with contextlib.suppress(TypeError):
        resolved = np.dtype(dtype.lower() if isinstance(dtype, str) else dtype)
        if resolved in (np.float32, np.float64):
            return resolved
    raise ValueError(f'dtype={dtype!r} is not supported; use "float32" or "float64"')


@contextlib.contextmanager
def scope(dtype: DTypeLike) -> Iterator[None]:
    """Let this thread's JAX compute in `dtype`, matrix products included."""
    with jax.enable_x64(np.dtype(dtype) == np.float64), full_products():
        yield


def full_products() -> contextlib.AbstractContextManager[object]:
    """Return a context in which products keep all their digits, unless the user has chosen.

    Left alone, a GPU multiplies float32 matrices with three digits, and a TPU with two.
    """
    chosen = jax.config.jax_default_matmul_precision  # type: ignore[attr-defined]
    context: contextlib.AbstractContextManager[object] = jax.default_matmul_precision(
        chosen or "highest"
    )
    return context
