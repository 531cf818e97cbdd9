"""L-SHADE's archive of beaten parents."""

import jax.numpy as jnp
from jax import Array

from jevo.core import Struct, forms, random


class Archive(Struct):
    """Parents that lost to their trials: the first `count` of `solutions` `(capacity, dim)`."""

    solutions: Array
    count: Array

    def added(self, key: Array, parents: Array, beaten: Array, room: Array) -> "Archive":
        """Add the `beaten` of `parents`. When `room` is full, they overwrite a random stretch."""
        place = forms.running_count(beaten) - 1
        start = jnp.where(self.count < room, self.count, random.integers(key, room))
        slot = (start + place) % jnp.maximum(room, 1)
        slot = jnp.where(beaten & (place < room), slot, len(self.solutions))
        solutions = self.solutions.at[slot].set(parents, mode="drop")
        return Archive(solutions, jnp.minimum(self.count + place[-1] + 1, room))
