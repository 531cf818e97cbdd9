"""The user's starting points."""

from typing import Any

import numpy as np
from jax.typing import DTypeLike
from numpy.typing import NDArray

from jevo.core.spaces.box import Box
from jevo.core.spaces.space import Space


def encode_starts(
    initial: Any, space: Space, dtype: DTypeLike, name: str = "initial"
) -> NDArray[Any] | None:
    """Check one solution or a stack of them, and return their genes, shape `(count, dim)`."""
    if initial is None:
        return None
    refusal = f"{name}={initial!r:.80} must be numbers that form solutions of the space"
    try:
        genes = np.atleast_2d(space.encode(initial))
    except ValueError as error:
        raise ValueError(f"{refusal}: {error}") from None
    if genes.dtype.kind not in "biuf":
        raise TypeError(refusal)
    if genes.ndim != 2 or genes.shape[1] != space.dim or not len(genes):
        raise ValueError(
            f"{name} has shape {genes.shape}; give ({space.dim},) or (count, {space.dim})"
        )
    if (outside := np.flatnonzero(~space.contains(genes))).size:
        raise ValueError(
            f"{name} point {outside[0]}, {genes[outside[0]]}, is outside the space; move it inside"
        )
    narrowed = space.cast(dtype)
    if isinstance(narrowed, Box):
        return np.asarray(np.clip(genes.astype(dtype), narrowed.lower, narrowed.upper))
    return genes.astype(narrowed.dtype)
