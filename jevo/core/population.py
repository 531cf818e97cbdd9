"""Solutions together with their costs."""

import jax.numpy as jnp
from jax import Array

from jevo.core import trees
from jevo.core.struct import Struct
from jevo.core.types import (
    Index,
)


class Population(Struct):
    """`solutions` of shape `(..., size, dim)` with their `cost`, shape `(..., size)`."""

    solutions: Array
    cost: Array

    @property
    def size(self) -> int:
        """The number of members along the last axis of `cost`."""
        return self.cost.shape[-1]

    def take(self, index: Index) -> "Population":
        """Index the leading axis of both arrays."""
        return trees.take(self, index)

    def best(self) -> "Population":
        """Return the member of lowest cost: `solutions` `(..., dim)` and `cost` `(...)`."""
        index = jnp.argmin(self.cost, axis=-1)[..., None]
        solutions = jnp.take_along_axis(self.solutions, index[..., None], axis=-2, mode="clip")
        cost = jnp.take_along_axis(self.cost, index, axis=-1, mode="clip")
        return Population(solutions[..., 0, :], cost[..., 0])

    def flat(self) -> "Population":
        """Merge the leading axes, to shapes `(members, dim)` and `(members,)`."""
        return Population(self.solutions.reshape(self.cost.size, -1), self.cost.ravel())

    def shaped_like(self, other: "Population") -> "Population":
        """Give the members the leading axes of `other`; the inverse of `flat`."""
        return Population(
            self.solutions.reshape(other.solutions.shape), self.cost.reshape(other.cost.shape)
        )

    def where(self, replaced: Array, others: "Population") -> "Population":
        """Take the members of `others` where `replaced`, over the leading axes, is true."""
        return trees.where(replaced, others, self)
