"""The search that CellularDE and Alpinist CellularDE share: DE within the cells of a grid.

`memory.py` explains cBest, NBest and the sizes K and M.
"""

import abc
from collections.abc import Callable
from typing import ClassVar, TypeVar

import jax.numpy as jnp
from jax import Array

from jevo.algorithms.dynamic.cells import MOST_PARTITIONS, CellGrid, Neighbours
from jevo.algorithms.dynamic.detection import ChangeAware
from jevo.algorithms.dynamic.memory import CellMemory, Occupancy
from jevo.core import Box, Population, Struct, checks, random, static, trees
from jevo.core.trees import rows
from jevo.core.types import PyTree
from jevo.operators import binomial_mask

State = TypeVar("State")

MOST_MEMBERS = 16_000
"""Keeps the memory below 2^15 rows, whose ranks and indices then fit in one `int32`."""


class CellView(Struct):
    """What the cells know at the start of a generation of SEARCH."""

    memory: CellMemory
    occupancy: Occupancy
    neighbours: Neighbours = static()
    """Which rows are neighbours."""
    nearby: Array
    """`(K,)`: the row that holds each row's NBest."""

    def leaders(self) -> Array:
        """Return the NBest of each individual's cell, shape `(M, dim)`."""
        return rows(self.memory.best.solutions, rows(self.nearby, self.occupancy.row))


class CellSearch(ChangeAware[State]):
    """The settings and stages of a generation between changes."""

    _MATE_SIGN: ClassVar[int]
    """The sign of x_r1 - x in the mutant."""

    population_size: int = static(default=100)
    partitions: int = static(default=10)
    radius: int = static(default=2)
    cell_capacity: int = 10
    crossover_rate: float = 0.5
    mutation_rate: float = 0.5
    mutation_scale: float = 0.01
    cull_generation: int = 3

    def __post_init__(self) -> None:
        super().__post_init__()
        self._normalise(
            population_size=checks.integer(
                "population_size", self.population_size, 1, MOST_MEMBERS
            ),
            partitions=checks.integer("partitions", self.partitions, 1, MOST_PARTITIONS),
            radius=checks.integer("radius", self.radius, 0),
            cell_capacity=checks.integer("cell_capacity", self.cell_capacity),
            crossover_rate=checks.probability("crossover_rate", self.crossover_rate),
            mutation_rate=checks.probability("mutation_rate", self.mutation_rate),
            mutation_scale=checks.real("mutation_scale", self.mutation_scale, 0, 1),
            cull_generation=checks.integer("cull_generation", self.cull_generation, 0),
        )

    @abc.abstractmethod
    def _classify(self, view: CellView) -> tuple[CellMemory, Array]:
        """Update the marks and notes, and say which rows `(K,)` have half the capacity."""

    @abc.abstractmethod
    def _searches_locally(self, view: CellView, age: Array) -> Array:
        """Say which individuals `(M,)` skip DE, and step away from NBest instead."""

    @abc.abstractmethod
    def _local_steps(self, key: Array, box: Box) -> Array:
        """Draw those steps, shape `(M, dim)`."""

    def _blank_notes(self, size: int, box: Box) -> PyTree:
        """Return the notes of `size` cells of which nothing is known."""
        return None

    @property
    def _grid(self) -> CellGrid:
        return CellGrid(self.partitions, self.radius)

    def _propose(
        self, key: Array, memory: CellMemory, members: Population, age: Array, box: Box
    ) -> tuple[CellMemory, Array, Array]:
        """Update the cells. Return them, trials `(M, dim)`, and who `(M,)` is reinitialised."""
        local_key, trial_key, reinitialise_key = random.split(key, 3)
        view = self._update_cells(memory, members, box)
        memory, halved = self._classify(view)
        view = view.replace(memory=memory)

        halved = rows(halved, view.occupancy.row) | (age == self.cull_generation)
        capacity = jnp.where(halved, jnp.maximum(self.cell_capacity // 2, 1), self.cell_capacity)
        surplus = view.occupancy.rank >= capacity

        trials = _replaced(
            self._differential_trials(trial_key, view, members.solutions, box),
            self._searches_locally(view, age),
            lambda: view.leaders() + self._local_steps(local_key, box),
        )
        trials = _replaced(
            box.clip(trials), surplus, lambda: box.sample(reinitialise_key, surplus.shape)
        )
        return memory, trials, surplus

    def _update_cells(self, memory: CellMemory, members: Population, box: Box) -> CellView:
        """Update each occupied cell's cBest, and then every NBest."""
        cells = self._grid.cells(box, members.solutions)
        memory, occupancy = memory.assign(cells, members, self._blank_notes(memory.best.size, box))
        neighbours = self._grid.neighbours(memory.cells)
        return CellView(memory, occupancy, neighbours, memory.best_nearby(neighbours))

    def _differential_trials(self, key: Array, view: CellView, x: Array, box: Box) -> Array:
        """Eq. 1 for individuals `x` `(M, dim)`, then noise on one axis, then binomial crossover."""
        mates_key, weights_key, noise_key, crossover_key = random.split(key, 4)
        first, second, third = rows(x, view.occupancy.draw_mates(mates_key, 3))
        weights = random.uniform(weights_key, (2, *x.shape), x.dtype)
        mutants = (
            view.leaders()
            + weights[0] * self._MATE_SIGN * (first - x)
            + weights[1] * (second - third)
            + self._noise(noise_key, box)
        )
        return jnp.where(binomial_mask(crossover_key, self.crossover_rate, x.shape), mutants, x)

    def _noise(self, key: Array, box: Box) -> Array:
        """Draw `(M, dim)` offsets: with chance `mutation_rate`, a normal step along one axis."""
        chance_key, axis_key, size_key = random.split(key, 3)
        column = (self.population_size, 1)
        axis = random.integers(axis_key, box.dim, column)
        size = self.mutation_scale * random.normal(size_key, column, box.dtype)
        size = jnp.where(random.bernoulli(chance_key, self.mutation_rate, column), size, 0)
        return jnp.where(jnp.arange(box.dim)[None] == axis, size * box.width[None], 0)


def _replaced(points: Array, chosen: Array, draw: Callable[[], Array]) -> Array:
    """Replace the `chosen` `(M,)` of `points` `(M, dim)`. If there are none, nothing is drawn."""
    return trees.when(chosen.any(), lambda points: trees.where(chosen, draw(), points), points)
