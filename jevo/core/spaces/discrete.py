"""Spaces of integer genes."""

from typing import Self

import numpy as np
from jax import Array
from jax.typing import DTypeLike
from numpy.typing import NDArray

from jevo.core import checks, random
from jevo.core.conversion import as_array
from jevo.core.spaces.space import Space
from jevo.core.struct import static
from jevo.core.types import AnyArray, Json, Solutions


class Discrete(Space):
    """Vectors of `dim` integer genes, each from 0 to `values - 1`."""

    values: int = static()
    dim: int = static()

    def __post_init__(self) -> None:
        self._normalise(
            values=checks.integer("values", self.values, 2), dim=checks.integer("dim", self.dim)
        )

    def sample(self, key: Array, shape: tuple[int, ...] = ()) -> Array:
        """Draw uniform solutions of shape `(*shape, dim)`."""
        return random.integers(key, self.values, (*shape, self.dim))

    def contains(self, solutions: Solutions) -> NDArray[np.bool_]:
        """Say, on the host, which of `solutions` `(..., dim)` are valid: shape `(...)`."""
        genes = as_array(solutions)
        return np.asarray(np.all((genes >= 0) & (genes < self.values) & (genes % 1 == 0), axis=-1))

    def describe(self) -> Json:
        """Return the space as JSON values."""
        return {"type": "Discrete", "values": self.values, "dim": self.dim}


class Permutation(Space):
    """Orderings of 0 to `n - 1`.

    `distances`, shape `(n, n)`, is a hint for operators that build tours from near items.
    """

    n: int = static()
    distances: AnyArray = None

    def __post_init__(self) -> None:
        self._normalise(n=checks.integer("n", self.n))
        if self.distances is None:
            return
        distances = as_array(self.distances).astype(np.float64, copy=False)
        if distances.shape != (self.n, self.n) or not np.isfinite(distances).all():
            raise ValueError(
                f"distances has shape {distances.shape}; "
                f"give finite numbers of shape {(self.n, self.n)}"
            )
        self._normalise(distances=distances)

    @property
    def dim(self) -> int:
        """The number of genes, `n`."""
        return self.n

    def sample(self, key: Array, shape: tuple[int, ...] = ()) -> Array:
        """Draw uniform orderings of shape `(*shape, n)`."""
        return random.permutation(key, self.n, shape)

    def contains(self, solutions: Solutions) -> NDArray[np.bool_]:
        """Say, on the host, which of `solutions` `(..., n)` are orderings: shape `(...)`."""
        return np.asarray(np.all(np.sort(solutions, axis=-1) == np.arange(self.n), axis=-1))

    def describe(self) -> Json:
        """Return the space as JSON values, without its distances."""
        return {"type": "Permutation", "n": self.n}

    def cast(self, dtype: DTypeLike) -> Self:
        """Return the space with its distances in the given precision."""
        if self.distances is None:
            return self
        return self.replace(distances=self.distances.astype(dtype, copy=False))
