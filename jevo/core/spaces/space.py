"""What every search space offers."""

import abc
from typing import TYPE_CHECKING, Self

import numpy as np
from jax import Array
from jax.typing import DTypeLike
from numpy.typing import ArrayLike, NDArray

from jevo.core.conversion import as_array
from jevo.core.struct import Struct
from jevo.core.types import AnyArray, DType, HostArray, Json, Solutions


class Space(Struct, abc.ABC):
    """Where solutions live. Subclasses have a `dim`, the number of genes."""

    if TYPE_CHECKING:

        @property
        def dim(self) -> int:
            """The number of genes."""

    @property
    def dtype(self) -> DType:
        """The type of a gene."""
        return np.dtype(np.int32)

    @abc.abstractmethod
    def sample(self, key: Array, shape: tuple[int, ...] = ()) -> Array:
        """Draw solutions of shape `(*shape, dim)`: uniform ones, if the space is bounded."""

    @abc.abstractmethod
    def contains(self, solutions: ArrayLike) -> NDArray[np.bool_]:
        """Say, on the host, which of `solutions` `(..., dim)` lie in the space: shape `(...)`."""

    @abc.abstractmethod
    def describe(self) -> Json:
        """Return the space as JSON values."""

    def cast(self, dtype: DTypeLike) -> Self:
        """Return the space for a run in the given precision."""
        return self

    def decode(self, solutions: AnyArray) -> Solutions:
        """Turn genes `(..., dim)`, NumPy or JAX, into what the objective takes."""
        return solutions

    def encode(self, solutions: Solutions) -> HostArray:
        """Turn what the objective takes into genes `(..., dim)`, on the host."""
        return as_array(solutions)
