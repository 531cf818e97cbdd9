"""What the cells remember, in a table whose size does not depend on the number of cells.

As in the papers, cBest is the best point that a cell has held, and NBest the best cBest in its
neighbourhood. The table has K rows, and the population M individuals.
"""

import jax.numpy as jnp
from jax import Array

from jevo.algorithms.dynamic.cells import NO_CELL, same_cell
from jevo.core import Population, Struct, forms, random, trees
from jevo.core.trees import rows
from jevo.core.types import PyTree
from jevo.operators.kernels import pairs
from jevo.operators.kernels.ranking import ahead, inverse


class Occupancy(Struct):
    """Which cell each of the M individuals is in. All fields but `occupied` have shape `(M,)`."""

    row: Array
    """The row of each one's cell in the memory."""
    rank: Array
    """Its place by cost within that cell, from 0."""
    occupied: Array
    """`(K,)`: the rows whose cell holds an individual."""

    def draw_mates(self, key: Array, count: int) -> Array:
        """For each individual, draw `count` from its cell, with replacement: `(count, M)`."""
        first = pairs.count(self.row[None] < self.row[:, None])
        cell_size = pairs.count(pairs.equal(self.row, self.row))
        places = first[None] + random.integers(key, cell_size, (count, len(cell_size)))
        mates: Array = forms.barrier(rows(inverse(first + self.rank), places))
        return mates


class CellMemory(Struct):
    """K rows, at most one for each cell."""

    cells: Array
    """`(words, K)`, as in `CellGrid`. A free row has `NO_CELL`."""
    best: Population
    """cBest, `(K, dim)`: the best point that each cell has held. A free row costs `+inf`."""
    marked: Array
    """`(K,)`: the cells worth following after a change."""
    notes: PyTree
    """Whatever else the algorithm keeps for each row, with the leading axis K."""

    @classmethod
    def of(cls, cells: Array, points: Population, used: Array) -> "CellMemory":
        """Remember and mark the best of the `used` among `points` `(K, dim)` in each cell."""
        rivals = same_cell(cells, cells) & ahead(points.cost) & used[None]
        kept = used & (pairs.count(rivals) == 0)
        best = points.replace(cost=jnp.where(kept, points.cost, jnp.inf))
        return cls(jnp.where(kept[None], cells, NO_CELL), best, kept, None)

    @property
    def used(self) -> Array:
        """`(K,)`: the rows that stand for a cell."""
        return self.cells[0] != NO_CELL

    @classmethod
    def empty(cls, cells: Array, points: Population) -> "CellMemory":
        """Return free rows, with the shapes of `cells` and `points`."""
        best = points.replace(cost=jnp.full_like(points.cost, jnp.inf))
        return cls(jnp.full_like(cells, NO_CELL), best, jnp.zeros(points.size, bool), None)

    def enlarged(self, size: int, notes: PyTree) -> "CellMemory":
        """Add free rows, up to `size` in all, and give all rows the `notes`."""
        extra = (0, size - self.best.size)
        return CellMemory(
            cells=jnp.pad(self.cells, ((0, 0), extra), constant_values=NO_CELL),
            best=Population(
                jnp.pad(self.best.solutions, (extra, (0, 0))),
                jnp.pad(self.best.cost, extra, constant_values=jnp.inf),
            ),
            marked=jnp.pad(self.marked, extra),
            notes=notes,
        )

    def assign(
        self, cells: Array, members: Population, blank_notes: PyTree
    ) -> tuple["CellMemory", Occupancy]:
        """Update cBest from `members` `(M, dim)`, which lie in `cells`. K must be at least M."""
        # Comparing cells is costly, so each gets a number once: that of its first member.
        name, row = (pairs.match(same_cell(cells, others)) for others in (cells, self.cells))
        rank = pairs.count(pairs.equal(name, name) & ahead(members.cost))
        leads, own = rank == 0, jnp.arange(self.best.size, dtype=jnp.int32)
        leader = pairs.match(pairs.equal(own, row) & leads[None])
        newcomer = self._allocate_rows(unassigned=leads & (row < 0), occupied=leader >= 0)
        opened, leader = newcomer >= 0, jnp.maximum(leader, newcomer)
        occupied, leader = leader >= 0, jnp.maximum(leader, 0)

        offered = rows(members, leader)
        memory = CellMemory(
            cells=jnp.where(opened[None], rows(cells.T, leader).T, self.cells),
            best=self.best.where(opened | (occupied & (offered.cost < self.best.cost)), offered),
            marked=self.marked & ~opened,
            notes=trees.where(opened, blank_notes, self.notes),
        )
        names = forms.barrier(jnp.where(occupied, rows(name, leader), -1))
        return memory, Occupancy(pairs.match(pairs.equal(name, names)), rank, occupied)

    def best_nearby(self, neighbours: Array) -> Array:
        """Return the row `(K,)` that holds each row's NBest; its own, unless a neighbour is better.

        `neighbours` has shape `(K, K)`.
        """
        size, cost = len(self.marked), self.best.cost
        own = jnp.arange(size, dtype=jnp.int32)
        # With the rank above the row in one integer, a plain minimum does the work of `argmin`.
        bits = size.bit_length()
        code = forms.barrier(pairs.count(ahead(cost)) << bits | own)
        found = pairs.least(code, neighbours | pairs.equal(own, own)) & (1 << bits) - 1
        return jnp.where(rows(cost, found) < cost, found, own)

    def _allocate_rows(self, unassigned: Array, occupied: Array) -> Array:
        """Return which of the `unassigned` `(M,)` takes over each row `(K,)`; -1 for none.

        Free rows go first, then the worst of the unmarked, then the worst of the marked.
        """
        worth = jnp.where(occupied, 3, self.used.astype(jnp.int32) + self.marked)
        turn = pairs.count(ahead(worth.astype(jnp.float32), -self.best.cost))
        queue_place = jnp.where(unassigned, forms.running_count(unassigned) - 1, -1)
        return pairs.match(pairs.equal(turn, forms.barrier(queue_place)))
