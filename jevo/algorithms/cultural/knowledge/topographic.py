"""Topographic knowledge (section 3.2.2).

The thesis halves the region along every axis, and then again each cell that holds the best point.
That makes 2^dim cells at each level, so only occupied cells are kept here, each as its best point.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.algorithms.cultural.knowledge.source import Draws, Island, KnowledgeSource
from jevo.core import Population, Struct, checks, forms, is_ordinary, random, static
from jevo.core.trees import rows
from jevo.operators.kernels.ranking import ascending, first_of_kind


class Cells(Struct):
    """Equations 12 and 13, for an island of `size` members."""

    table: Population
    """`(size, dim)` and `(size,)`: the best point of each cell, best first; `+inf` if unused."""
    high: Array
    """How many cells, from the first, are High."""
    settled: Array
    """`(size,)`: which members lie in a High cell."""
    arrivals: Population
    """`(neighbours * size, dim)` and its costs: cells that migrated here since the last update."""


class Topographic(KnowledgeSource[Cells]):
    """The best cells of the region. Members in them search locally, and the others move there.

    Args:
        depth: How often the cell of the best point is halved.
    """

    depth: int = static(default=4)

    def __post_init__(self) -> None:
        self._normalise(depth=checks.integer("depth", self.depth, 1, 24))

    def init(self, island: Island) -> Cells:
        size = island.members.size
        table = _emptied(island.members)
        arrivals = table.take(np.tile(np.arange(size), island.neighbours))
        return Cells(table, jnp.ones((), jnp.int32), jnp.zeros(size, bool), arrivals)

    def update(self, belief: Cells, island: Island) -> Cells:
        """Sort members, table and arrivals into cells, and keep the best `size` of those."""
        size = island.members.size
        pool = jax.tree.map(_join, island.members, belief.table, belief.arrivals)
        order = ascending(pool.cost)
        labels = cell_labels(pool.solutions, order[0], island, self.depth)
        leader = first_of_kind(rows(labels, order))
        leads = leader == jnp.arange(pool.size, dtype=jnp.int32)
        place = forms.running_count(leads) - 1

        kept = jnp.zeros(size, jnp.int32).at[jnp.where(leads, place, size)].set(order, mode="drop")
        used = jnp.arange(size, dtype=jnp.int32) <= place[-1]
        cost = jnp.where(used, rows(pool.cost, kept), jnp.inf)
        high = count_high(cost)
        settled = jnp.zeros(size, bool).at[order].set(rows(place, leader) < high, mode="drop")
        table = Population(rows(pool.solutions, kept), cost)
        return Cells(table, high, settled, _emptied(belief.arrivals))

    def influence(self, draws: Draws, belief: Cells, island: Island) -> Array:
        """Equation 14. An infeasible or NaN member steps by 1 / `size` of the region."""
        genes, (size, dim) = island.members.solutions, island.members.solutions.shape
        ordinary = is_ordinary(island.members.cost)
        magnitude = jnp.where(ordinary, jnp.abs(island.members.cost), 0)
        total = jnp.sum(magnitude)
        share = jnp.where(ordinary & (total > 0), magnitude / total, 1 / size)

        cells = rows(belief.table.solutions, random.integers(draws.key, belief.high, (size,)))
        reach = jnp.where(
            (belief.settled & ordinary)[:, None],
            (jnp.sqrt(magnitude) / dim)[:, None],
            share[:, None] * island.width[None],
        )
        return jnp.where(belief.settled[:, None], genes, cells) + draws.normal * reach

    def blend(self, belief: Cells, neighbours: Cells) -> Cells:
        """Equation 15: take in the neighbours' cells, for the next update to sort with ours."""
        return belief.replace(arrivals=neighbours.table.flat())


def cell_labels(points: Array, best: Array, island: Island, depth: int) -> Array:
    """Label `points` `(n, dim)` by cell, as `int32` `(n,)`. Row `best` is the best point.

    A cell is the level at which a point parts from the best, with the side that it takes on each
    axis. The label hashes both, so two cells share one with a chance of 2^-32.
    """
    dim = points.shape[1]
    scale = 2**depth / jnp.where(island.width > 0, island.width, 1)

    def locate(genes: Array) -> Array:
        return jnp.clip((genes - island.lower[None]) * scale[None], 0, 2**depth - 1).astype("int32")

    apart = locate(points) ^ locate(rows(points, best[None]))
    words = np.random.RandomState(0).randint(-(2**31), 2**31, (1, dim), np.int32)

    def merge(left: tuple[Array, ...], right: tuple[Array, ...]) -> tuple[Array, ...]:
        return left[0] | right[0], *map(jnp.add, left[1:], right[1:])

    # Hashing every level in one pass is faster than finding the level first.
    columns = (apart, *((apart >> level) * words for level in range(depth)))
    anywhere, *hashes = jax.lax.reduce(columns, (np.int32(0),) * len(columns), merge, (1,))
    level = 31 - jax.lax.clz(anywhere | 1)
    return jax.lax.select_n(level, *hashes) + level


def count_high(cost: Array) -> Array:
    """Equation 13: count the cells of `cost` `(size,)` below its mean. The best always counts."""
    ordinary = is_ordinary(cost)
    mean = jnp.sum(jnp.where(ordinary, cost, 0)) / jnp.maximum(jnp.sum(ordinary), 1)
    return jnp.maximum(jnp.sum(cost < mean, dtype=jnp.int32), 1)


def _join(*parts: Array) -> Array:
    return jnp.concatenate(parts)


def _emptied(points: Population) -> Population:
    return points.replace(cost=jnp.full_like(points.cost, jnp.inf))
