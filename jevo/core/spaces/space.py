"""What every search space offers."""

import abc
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from jax import Array
from jax.typing import DTypeLike
from numpy.typing import NDArray

from jevo.core.struct import Struct


class Space(Struct, abc.ABC):
    """Where solutions live. Subclasses have a `dim`, the number of genes."""

    if TYPE_CHECKING:

        @property
        def dim(self) -> int:
            """The number of genes."""

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of a gene."""
        return np.dtype(np.int32)

    @abc.abstractmethod
    def sample(self, key: Array, shape: tuple[int, ...] = ()) -> Array:
        """Draw uniform solutions of shape `(*shape, dim)`."""

    @abc.abstractmethod
    def contains(self, solutions: Any) -> NDArray[np.bool_]:
        """Say, on the host, which of `solutions` `(..., dim)` lie in the space: shape `(...)`."""

    @abc.abstractmethod
    def describe(self) -> dict[str, Any]:
        """Return the space as JSON values."""

    def cast(self, dtype: DTypeLike) -> Self:
        """Return the space for a run in the given precision."""
        return self

    def decode(self, solutions: Any) -> Any:
        """Turn genes `(..., dim)`, NumPy or JAX, into what the objective takes."""
        return solutions

    def encode(self, solutions: Any) -> NDArray[Any]:
        """Turn what the objective takes into genes `(..., dim)`, on the host."""
        return np.asarray(solutions)
