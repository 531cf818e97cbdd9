"""What the cells remember, in a table whose size does not depend on the number of cells.

As in the papers, cBest is the best point that a cell has held, and NBest the best cBest in its
neighbourhood. The table has K rows, and the population M individuals.
"""

import jax.numpy as jnp
from jax import Array

from jevo.algorithms.dynamic.cells import NO_CELL, Neighbours, same_cell
from jevo.core import Population, Struct, forms, random, trees
from jevo.core.trees import rows
from jevo.core.types import PyTree
from jevo.operators.kernels import pairs
from jevo.operators.kernels.ranking import ahead, inverse, ranks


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
        row, size = self.row, len(self.row)
        first = pairs.by_rows(size, lambda pick: pairs.count(row[None] < pick(row)[:, None]))
        cell_size = pairs.by_rows(size, lambda pick: pairs.count(pairs.equal(pick(row), row)))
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

        def rivals(pick: pairs.Pick) -> Array:
            better = ahead(points.cost, pick=pick)
            return pairs.count(same_cell(cells, cells, pick) & better & used[None])

        kept = used & (pairs.by_rows(len(used), rivals) == 0)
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

        def find(others: Array) -> Array:
            return pairs.by_rows(
                members.size, lambda pick: pairs.match(same_cell(cells, others, pick))
            )

        def better_mates(pick: pairs.Pick) -> Array:
            return pairs.count(pairs.equal(pick(name), name) & ahead(members.cost, pick=pick))

        # Comparing cells is costly, so each gets a number once: that of its first member.
        name, row = find(cells), find(self.cells)
        rank = pairs.by_rows(members.size, better_mates)
        leads, own = rank == 0, jnp.arange(self.best.size, dtype=jnp.int32)
        leader = pairs.by_rows(
            len(own), lambda pick: pairs.match(pairs.equal(pick(own), row) & leads[None])
        )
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
        return memory, Occupancy(pairs.first_equal(name, names), rank, occupied)

    def best_nearby(self, neighbours: Neighbours) -> Array:
        """Return the row `(K,)` of each row's NBest; its own, unless a neighbour is better."""
        size, cost = len(self.marked), self.best.cost
        own = jnp.arange(size, dtype=jnp.int32)
        # With the rank above the row in one integer, a plain minimum does the work of `argmin`.
        bits = size.bit_length()
        code = forms.barrier(ranks(cost) << bits | own)
        least = pairs.by_rows(
            size, lambda pick: pairs.least(code, neighbours(pick) | pairs.equal(pick(own), own))
        )
        found = least & (1 << bits) - 1
        return jnp.where(rows(cost, found) < cost, found, own)

    def _allocate_rows(self, unassigned: Array, occupied: Array) -> Array:
        """Return which of the `unassigned` `(M,)` takes over each row `(K,)`; -1 for none.

        Free rows go first, then the worst of the unmarked, then the worst of the marked.
        """
        worth = jnp.where(occupied, 3, self.used.astype(jnp.int32) + self.marked)
        turn = ranks(worth.astype(jnp.float32), -self.best.cost)
        queue_place = jnp.where(unassigned, forms.running_count(unassigned) - 1, -1)
        return pairs.first_equal(turn, forms.barrier(queue_place))
