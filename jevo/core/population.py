"""Solutions together with their costs."""

import jax.numpy as jnp
from jax import Array

from jevo.core import trees
from jevo.core.struct import Struct
from jevo.core.types import Index


class Population(Struct):
    """`solutions` of shape `(..., size, dim)` with their `cost`, shape `(..., size)`.

    With several objectives, `cost` has a further last axis over them.
    """

    solutions: Array
    cost: Array

    @property
    def size(self) -> int:
        """The number of members along the last axis that both arrays share."""
        return self.cost.shape[self.solutions.ndim - 2]

    def take(self, index: Index) -> "Population":
        """Index the leading axis of both arrays."""
        return trees.take(self, index)

    def best(self) -> "Population":
        """Return the member of lowest cost: `solutions` `(..., dim)` and `cost` `(...)`."""
        if self.cost.ndim == self.solutions.ndim:
            raise ValueError("no member is the best in several objectives; rank them by dominance")
        index = jnp.argmin(self.cost, axis=-1)[..., None]
        solutions = jnp.take_along_axis(self.solutions, index[..., None], axis=-2, mode="clip")
        cost = jnp.take_along_axis(self.cost, index, axis=-1, mode="clip")
        return Population(solutions[..., 0, :], cost[..., 0])

    def flat(self) -> "Population":
        """Merge the leading axes, to shapes `(members, dim)` and `(members,)`."""
        cost = self.cost.reshape(-1, *self.cost.shape[self.solutions.ndim - 1 :])
        return Population(self.solutions.reshape(len(cost), -1), cost)

    def shaped_like(self, other: "Population") -> "Population":
        """Give the members the leading axes of `other`; the inverse of `flat`."""
        return Population(
            self.solutions.reshape(other.solutions.shape), self.cost.reshape(other.cost.shape)
        )

    def where(self, replaced: Array, others: "Population") -> "Population":
        """Take the members of `others` where `replaced`, over the leading axes, is true."""
        return trees.where(replaced, others, self)
