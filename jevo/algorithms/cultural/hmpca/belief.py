"""The belief space that all local CAs share (the paper's Table 1)."""

import math

import jax.numpy as jnp
from jax import Array

from jevo.core import Struct, forms, random


class BeliefSpace(Struct):
    """The best values known for each dimension, with the cost at which each was seen.

    Both arrays have shape `(size, dim)`. Each column stands alone, so a row is not a solution.
    """

    values: Array
    cost: Array

    def complement(self, key: Array, shape: tuple[int, ...]) -> Array:
        """Draw vectors `(*shape, dim)`, picking a stored value for each dimension on its own."""
        size, dim = self.values.shape
        # Drawn flat and kept apart, so that both loops vectorise.
        flat = forms.barrier(random.integers(key, size, (math.prod(shape) * dim,)))
        pick = flat.reshape(*shape, dim)
        drawn = jnp.broadcast_to(self.values[0], pick.shape)
        for row in range(1, size):
            drawn = jnp.where(pick == row, jnp.broadcast_to(self.values[row], pick.shape), drawn)
        return drawn

    def accept(self, values: Array, cost: Array) -> "BeliefSpace":
        """Merge offers, both `(offers, dim)`, where a cost of `+inf` offers nothing.

        A value that is offered again takes its new cost, better or worse. Each dimension then
        keeps its lowest costs with distinct values.
        """
        offered_again = ((self.values[:, None] == values[None]) & (cost < jnp.inf)[None]).any(1)
        pool = jnp.concatenate([values, self.values])
        pool_cost = jnp.concatenate([cost, jnp.where(offered_again, jnp.inf, self.cost)])
        kept, kept_cost = [], []
        for _ in range(len(self.values)):
            index = jnp.argmin(pool_cost, axis=0, keepdims=True)
            kept.append(jnp.take_along_axis(pool, index, axis=0, mode="clip"))
            kept_cost.append(jnp.take_along_axis(pool_cost, index, axis=0, mode="clip"))
            pool_cost = jnp.where(pool == kept[-1], jnp.inf, pool_cost)
        return BeliefSpace(jnp.concatenate(kept), jnp.concatenate(kept_cost))
