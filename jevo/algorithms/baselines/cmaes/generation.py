"""A generation of CMA-ES that arrives in batches, so that its size can grow in fixed shapes.

A CPU loops over the batches in use, and an accelerator chooses among a few sizes, so a small
generation does not pay for the largest.
"""

import functools

import jax
import jax.numpy as jnp
from jax import Array

from jevo.algorithms.baselines.cmaes.constants import Constants
from jevo.algorithms.baselines.cmaes.distribution import Distribution
from jevo.core import Struct, forms, trees
from jevo.core.trees import rows
from jevo.operators.kernels import pairs, ranking

_COMPARED_AT_ONCE = 64
"""About how many costs a batch is compared with at a time."""


class Summary(Struct):
    """All that is learnt from a generation: its moments, and its best, median and worst costs."""

    shift: Array
    spread: Array
    best: Array
    median: Array
    worst: Array


class Generation(Struct):
    """`draws` `(capacity, batch, dim)` and `cost` `(capacity, batch)`; capacity is a power of 2."""

    draws: Array
    cost: Array

    def with_batch(
        self, slot: Array, draws: Array, cost: Array, wanted: Array | None = None
    ) -> "Generation":
        """Store one batch. An accelerator stores it only if it is `wanted`."""
        if wanted is not None and forms.for_accelerator():
            slot = jnp.where(wanted, slot, len(self.cost))
            return Generation(
                self.draws.at[slot].set(draws, mode="drop"),
                self.cost.at[slot].set(cost, mode="drop"),
            )
        return trees.put(self, slot, Generation(draws[None], cost[None]))

    def batch(self, slot: Array) -> tuple[Array, Array]:
        """Return the draws `(batch, dim)` and costs `(batch,)` of one batch."""
        get = jax.lax.dynamic_index_in_dim
        return get(self.draws, slot, keepdims=False), get(self.cost, slot, keepdims=False)

    def ranks(self, slot: Array, batches: Array) -> Array:
        """Rank one batch among the first `batches`, from 0, ties by position: shape `(batch,)`."""
        capacity, size = self.cost.shape
        together = min(capacity, 1 << max(0, (_COMPARED_AT_ONCE // size).bit_length() - 1))
        blocks = self.cost.reshape(-1, together * size)
        cost = self.batch(slot)[1][:, None]
        place = slot * size + jnp.arange(size, dtype=jnp.int32)[:, None]

        def count_better(block: Array, ranks: Array) -> Array:
            rivals = jax.lax.dynamic_index_in_dim(blocks, block, keepdims=True)
            theirs = block * rivals.size + jnp.arange(rivals.size, dtype=jnp.int32)[None]
            better = (rivals < cost) | ((rivals == cost) & (theirs < place))
            return ranks + pairs.count(better & (theirs < batches * size))

        used = (batches + together - 1) // together
        ranks: Array = jax.lax.fori_loop(
            jnp.int32(0), used, count_better, jnp.zeros(size, jnp.int32)
        )
        return ranks

    def summary(self, batches: Array, distribution: Distribution, c: Constants) -> Summary:
        """Weigh the first `batches` by rank, and add them up."""
        capacity, size = self.cost.shape
        if forms.for_accelerator() or size > ranking.MOST_FOR_PAIRS:
            rooms = sorted({min(4**power, capacity) for power in range(capacity.bit_length())})
            # An array of rooms would be mapped by a `cond` around this, and undo the real branch.
            most = forms.most_of_lanes(batches)
            return jax.lax.switch(  # type: ignore[no-any-return]
                sum((most > room).astype(jnp.int32) for room in rooms),
                [functools.partial(self._summary_of, n, batches, distribution, c) for n in rooms],
            )

        def add(slot: Array, total: Summary) -> Summary:
            (draws, cost), ranks = self.batch(slot), self.ranks(slot, batches)
            shift, spread = distribution.moments(draws, rows(c.weights, ranks))
            unselected = jnp.where(ranks.astype(cost.dtype) >= c.parents, cost, jnp.inf)
            return Summary(
                total.shift + shift,
                total.spread + spread,
                jnp.minimum(total.best, cost.min()),
                jnp.minimum(total.median, unselected.min()),
                jnp.maximum(total.worst, cost.max()),
            )

        high = jnp.full((), jnp.inf, self.cost.dtype)
        zeros = jnp.zeros_like(distribution.mean), jnp.zeros_like(distribution.learnt)
        total: Summary = jax.lax.fori_loop(
            jnp.int32(0), batches, add, Summary(*zeros, high, high, -high)
        )
        return total

    def _summary_of(
        self, room: int, batches: Array, distribution: Distribution, c: Constants
    ) -> Summary:
        """Do the same in one go, for `batches` up to `room`."""
        draws = self.draws[:room].reshape(-1, self.draws.shape[-1])
        used = jnp.arange(len(draws), dtype=jnp.int32) < batches * self.cost.shape[1]
        cost = jnp.where(used, self.cost[:room].ravel(), jnp.inf)
        # What is not used ranks last, where the weights are 0.
        ranks = ranking.ranks(cost)
        return Summary(
            *distribution.moments(draws, rows(c.weights, ranks)),
            best=cost.min(),
            median=jnp.where(ranks.astype(cost.dtype) >= c.parents, cost, jnp.inf).min(),
            worst=jnp.where(used, cost, -jnp.inf).max(),
        )
