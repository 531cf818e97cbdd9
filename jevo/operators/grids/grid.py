"""A toroidal grid of living and dead cells."""

from collections.abc import Callable
from dataclasses import KW_ONLY
from typing import Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike
from numpy.typing import NDArray

from jevo.core import Struct, checks, random, static, trees
from jevo.core.trees import rows
from jevo.core.types import PyTree
from jevo.operators.grids import lattice, life


class Grid(Struct):
    """Cells on a torus, each alive or dead. A pytree, so it can be part of an algorithm's state.

    Leading axes before `(rows, columns)` hold separate tori, such as the blocks of `divide`. Every
    method works on them directly, and under `jax.vmap`. Cells are numbered in row-major order. On
    a torus narrower than the neighbourhood, a cell counts once for each step that reaches it.

    Args:
        cells: What the cells hold: any pytree of arrays `(..., rows, columns, *more)`.
        alive: Booleans `(..., rows, columns)`.
        neighbourhood: "moore" for a square round each cell, "von-neumann" for a diamond.
        radius: How many steps the neighbourhood reaches.
        layout: How many blocks lie down and across. `divide` sets it, for `join`.
    """

    cells: PyTree
    alive: Array
    _: KW_ONLY
    neighbourhood: str = static(default="moore")
    radius: int = static(default=1)
    layout: tuple[int, int] | None = static(default=None)

    def __post_init__(self) -> None:
        alive = jnp.asarray(self.alive)
        if alive.ndim < 2 or alive.size == 0 or alive.dtype != bool:
            raise ValueError(
                f"alive holds {alive.dtype} of shape {alive.shape}; "
                "give booleans of shape (rows, columns)"
            )
        cells = jax.tree.map(jnp.asarray, self.cells)
        for leaf in jax.tree.leaves(cells):
            if leaf.shape[: alive.ndim] != alive.shape:
                raise ValueError(
                    f"cells holds an array of shape {leaf.shape}; "
                    f"each must start with the shape of alive, {alive.shape}"
                )
        self._normalise(
            cells=cells,
            alive=alive,
            neighbourhood=checks.choice(
                "neighbourhood", self.neighbourhood, lattice.NEIGHBOURHOODS
            ),
            radius=lattice.checked_radius(self.radius, *alive.shape[-2:]),
        )

    @property
    def table(self) -> NDArray[np.int32]:
        """The numbers of each cell's neighbours, shape `(cells, degree)`."""
        return lattice.torus_table(self.alive.shape, self.neighbourhood, self.radius)

    def neighbours(self, values: PyTree) -> PyTree:
        """Gather arrays `(..., rows, columns, *more)` to `(..., rows, columns, degree, *more)`.

        `values` is any pytree of them, such as `cells` or `alive`.
        """
        table = jnp.asarray(self.table.reshape(*self.alive.shape, -1))
        return rows(self._flat(values), table)

    def living_neighbours(self) -> Array:
        """Count each cell's living neighbours: `int32` of shape `(..., rows, columns)`."""
        around = rows(jnp.ravel(self.alive).astype(jnp.int32), jnp.asarray(self.table.T))
        return jnp.sum(around, axis=0, dtype=jnp.int32).reshape(self.alive.shape)

    def live(self, key: Array, rule: str = "B1357/S2468", probability: ArrayLike = 0.5) -> Self:
        """Let all cells be born, survive or die at once. They keep what they hold.

        Under "B3/S23" a dead cell with 3 living neighbours is born, and a living one with 2 or 3
        survives. Larger counts take commas and ranges: "B7-9/S6-10,12". Under "random" each cell
        is alive with `probability`; the other rules use neither that nor `key`.
        """
        if (rule := life.checked_rule(rule)) == life.RANDOM:
            chance = checks.probability("probability", probability)
            return self.replace(alive=random.bernoulli(key, chance, self.alive.shape))
        survives = life.transition_table(rule, self.table.shape[1])
        case = self.alive.astype(jnp.int32) * survives.shape[1] + self.living_neighbours()
        return self.replace(alive=rows(jnp.asarray(survives.ravel()), case))

    def update(
        self, key: Array, function: Callable[[Array, PyTree, PyTree, Array], PyTree]
    ) -> Self:
        """Replace what each living cell holds by `function(key, cell, neighbours, living)`.

        All cells read the grid as it was. `neighbours` is like `cell` with a leading axis
        `(degree,)`, and `living` `(degree,)` says which of them are alive.
        """
        seen = self._flat((self.cells, self.neighbours(self.cells), self.neighbours(self.alive)))
        updated = jax.vmap(function)(random.split(key, self.alive.size), *seen)
        cells = jax.tree.map(lambda new, old: new.reshape(old.shape), updated, self.cells)
        return self.replace(cells=trees.where(self.alive, cells, self.cells))

    def tournament(self, key: Array, cost: Array, among: Array | None = None) -> Array:
        """Return for each cell the number of the better of two living neighbours drawn at random.

        `cost` has one value for each cell. The result has the shape of `alive`, unless `among`
        `(n,)` numbers the cells to do this for. Draws are with replacement. A cell with no living
        neighbour gets itself.
        """
        cost, (own, around) = self._costs(cost), self._around(among)
        living = rows(jnp.ravel(self.alive), around)
        # The highest random number wins. Its low bits hold the neighbour's place: no argmax.
        low_bits = (1 << len(around).bit_length()) - 1
        place = jax.lax.broadcasted_iota(jnp.int32, around.shape, 0)

        def draw(key: Array) -> Array:
            draws = (random.bits(key, around.shape) >> 1).astype(jnp.int32) & ~low_bits | place
            winner = jnp.max(jnp.where(living, draws, -1), axis=0)
            entry = own * len(around) + (jnp.maximum(winner, 0) & low_bits)
            return jnp.where(winner < 0, own, rows(jnp.asarray(self.table.ravel()), entry))

        first, second = map(draw, random.split(key))
        better = jnp.where(rows(cost, second) < rows(cost, first), second, first)
        return better.reshape(self.alive.shape) if among is None else better

    def local_best(self, cost: Array, among: Array | None = None) -> Array:
        """Return for each cell the number of the best of it and its neighbours, living or dead.

        Shapes are as in `tournament`. Ties go to the cell itself.
        """
        own, around = self._around(among)
        candidates = jnp.concatenate([own[None], around])
        place = jnp.argmin(rows(self._costs(cost), candidates), axis=0, keepdims=True)
        best = jnp.take_along_axis(candidates, place, axis=0, mode="clip")[0]
        return best.reshape(self.alive.shape) if among is None else best

    def divide(self, blocks: int) -> Self:
        """Cut one torus into equal tori, as nearly square as can be: `(blocks, rows, columns)`.

        The blocks are numbered in row-major order.
        """
        if self.alive.ndim != 2:
            raise ValueError(f"the grid has shape {self.alive.shape}; join it before dividing it")
        height, width = self.alive.shape
        down, across = lattice.block_layout(height, width, blocks)

        def cut(leaf: Array) -> Array:
            tiles = leaf.reshape(down, height // down, across, width // across, *leaf.shape[2:])
            return tiles.swapaxes(1, 2).reshape(down * across, -1, *tiles.shape[3:])

        return jax.tree.map(cut, self.replace(layout=(down, across)))  # type: ignore[no-any-return]

    def join(self) -> Self:
        """Put the blocks of `divide` together again, as one torus `(rows, columns)`."""
        if self.layout is None:
            return self
        down, across = self.layout
        if self.alive.shape[:-2] != (down * across,):
            raise ValueError(
                f"the grid has shape {self.alive.shape}; "
                f"join needs all {down * across} blocks of one grid on its first axis"
            )

        def assemble(leaf: Array) -> Array:
            tiles = leaf.reshape(down, across, *leaf.shape[1:]).swapaxes(1, 2)
            return tiles.reshape(down * leaf.shape[1], across * leaf.shape[2], *leaf.shape[3:])

        return jax.tree.map(assemble, self.replace(layout=None))  # type: ignore[no-any-return]

    def _flat(self, values: PyTree) -> PyTree:
        def flatten(leaf: Array) -> Array:
            if jnp.shape(leaf)[: self.alive.ndim] != self.alive.shape:
                raise ValueError(
                    f"values holds an array of shape {jnp.shape(leaf)}; "
                    f"each must start with the grid's shape, {self.alive.shape}"
                )
            return jnp.asarray(leaf).reshape(self.alive.size, *leaf.shape[self.alive.ndim :])

        return jax.tree.map(flatten, values)

    def _costs(self, cost: Array) -> Array:
        if jnp.shape(cost) not in (self.alive.shape, (self.alive.size,)):
            raise ValueError(
                f"cost has shape {jnp.shape(cost)}; give one for each of {self.alive.size} cells, "
                f"flat or in the shape {self.alive.shape}"
            )
        return jnp.ravel(cost)

    def _around(self, among: Array | None) -> tuple[Array, Array]:
        """Return the numbers of some cells `(n,)`, and of their neighbours `(degree, n)`."""
        if among is None:
            return jnp.arange(self.alive.size, dtype=jnp.int32), jnp.asarray(self.table.T)
        own = jnp.asarray(among, jnp.int32)
        return own, rows(jnp.asarray(self.table), own).T
