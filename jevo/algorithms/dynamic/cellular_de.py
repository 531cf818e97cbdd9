"""CellularDE.

V. Noroozi, A. B. Hashemi and M. R. Meybodi, "CellularDE: A Cellular Based Differential Evolution
for Dynamic Optimization Problems", Adaptive and Natural Computing Algorithms, 2011.
"""

import jax.numpy as jnp
from jax import Array

from jevo.algorithms.dynamic.automaton import CellularAutomaton
from jevo.algorithms.dynamic.memory import CellMemory
from jevo.algorithms.dynamic.search import CellView
from jevo.core import Box, checks, random


class CellularDE(CellularAutomaton):
    """DE within the cells of a grid over the box, for landscapes that change.

    Lengths are shares of the box's side.

    Args:
        informed: Whether the problem tells of each change. Otherwise every generation spends one
            counted evaluation on looking for one.
        change_threshold: How far that point's value must move, beyond rounding, to show a change.
        population_size: Individuals, M.
        partitions: Cells along each axis.
        radius: Cells are neighbours if they are at most so many apart along every axis.
        cell_capacity: The worst individuals of a cell beyond so many go to random points.
        crossover_rate: The chance that a gene comes from the mutant.
        mutation_rate: The chance that normal noise is added to one gene of a mutant.
        mutation_scale: The standard deviation of that noise.
        cull_generation: In this generation after a change all capacities are halved; 0 for never.
        tracked_peaks: The most cell memories that are carried over a change.
        local_search_generations: Generations of random local search after a change.
        local_search_radius: Its reach.
    """

    name = "cellular-de"
    _MATE_SIGN = -1

    local_search_generations: int = 3
    local_search_radius: float = 0.01

    def __post_init__(self) -> None:
        super().__post_init__()
        self._normalise(
            local_search_generations=checks.integer(
                "local_search_generations", self.local_search_generations, 0
            ),
            local_search_radius=checks.real("local_search_radius", self.local_search_radius, 0, 1),
        )

    def _classify(self, view: CellView) -> tuple[CellMemory, Array]:
        """Cells have no types. Those that are occupied are worth following."""
        occupied = view.occupancy.occupied
        return view.memory.replace(marked=occupied), jnp.zeros_like(occupied)

    def _searches_locally(self, view: CellView, age: Array) -> Array:
        """Just after a change, everyone does."""
        return jnp.full(self.population_size, age <= self.local_search_generations)

    def _local_steps(self, key: Array, box: Box) -> Array:
        """A step has a uniform direction and a uniform length."""
        direction_key, length_key = random.split(key)
        size = self.population_size
        direction = random.normal(direction_key, (size, box.dim), box.dtype)
        length = self.local_search_radius * random.uniform(length_key, (size, 1), box.dtype)
        steps: Array = direction * (length / jnp.linalg.norm(direction, axis=1, keepdims=True))
        return steps * box.width[None]
