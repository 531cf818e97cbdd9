"""MOCell, in its synchronous form with one parent from the archive.

A. J. Nebro, J. J. Durillo, F. Luna, B. Dorronsoro and E. Alba, "Design Issues in a Multiobjective
Cellular Genetic Algorithm", Evolutionary Multi-Criterion Optimization, 2007.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.algorithms.pareto.base import ParetoAlgorithm, pooled
from jevo.core import Evaluator, Population, Space, Struct, checks, random, static
from jevo.core.evaluation.dominance import dominates, undominated
from jevo.core.trees import rows
from jevo.operators.grids import lattice
from jevo.operators.grids.grid import Grid
from jevo.operators.kernels.ranking import ascending
from jevo.operators.pareto.crowding import crowding_distances, room_among, thin_by_crowding
from jevo.operators.pareto.ranks import better_of, ordered_tournament
from jevo.operators.starting import first_population


class MOCellState(Struct):
    population: Population
    """The members, in the order of their cells."""
    archive: Population
    """As many rows as there are cells, the least crowded first."""
    archived: Array
    """How many of those rows are in use."""


class MOCell(ParetoAlgorithm[MOCellState]):
    """MOCell: each cell of a torus mates a neighbour with a member of an archive of the front.

    Args:
        rows: Rows of the grid. By default it is as nearly square as can be.
        neighbourhood: "moore" or "von-neumann".
        radius: How many steps the neighbourhood reaches.
    """

    name = "mocell"

    crossover_eta: float = 20.0
    rows: int | None = static(default=None)
    neighbourhood: str = static(default="moore")
    radius: int = static(default=1)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._normalise(rows=lattice.checked_rows(self.rows, self.population_size))
        self._normalise(
            neighbourhood=checks.choice(
                "neighbourhood", self.neighbourhood, lattice.NEIGHBOURHOODS
            ),
            radius=lattice.checked_radius(self.radius, *self._shape),
        )

    def check(self, space: Space) -> None:
        super().check(space)
        lattice.check_neighbours_fit(self.population_size, self.radius, "population_size")

    def init(self, key: Array, evaluator: Evaluator) -> tuple[MOCellState, Evaluator]:
        members, evaluator = first_population(key, self.population_size, evaluator)
        return MOCellState(members, *self._archive(members)), evaluator

    def step(
        self, key: Array, state: MOCellState, evaluator: Evaluator
    ) -> tuple[MOCellState, Evaluator]:
        neighbour_key, archive_key, breeding_key = random.split(key, 3)
        size, members, around = self.population_size, state.population, self._around()
        elite = ordered_tournament(archive_key, state.archived, (size,))
        places = random.integers(neighbour_key, around.shape[1], (2, size))
        local = better_of(members.cost, *around[np.arange(size)[None], places])
        first, second = rows(state.archive.solutions, elite), rows(members.solutions, local)
        children, evaluator = self._breed(breeding_key, first, second, evaluator)

        old, new = members.cost, children.cost
        rivals = jnp.concatenate([new[:, None], rows(old, around)], axis=1)
        room = jax.vmap(room_among, (0, None))
        roomier = room(rivals, 0) >= room(rivals, 1)
        replaced = dominates(new.T, old.T) | (roomier & ~dominates(old.T, new.T))
        archive = self._archive(pooled(children, state.archive))
        return MOCellState(members.where(replaced, children), *archive), evaluator

    @property
    def _shape(self) -> tuple[int, int]:
        height = self.rows or lattice.squarest_rows(self.population_size, 1)
        return height, self.population_size // height

    def _around(self) -> Array:
        """Return the number of each cell and of its neighbours: `(cells, 1 + degree)`."""
        alive = np.ones(self._shape, bool)
        grid = Grid(None, jnp.asarray(alive), neighbourhood=self.neighbourhood, radius=self.radius)
        return jnp.asarray(np.column_stack([np.arange(alive.size, dtype=np.int32), grid.table]))

    def _archive(self, pool: Population) -> tuple[Population, Array]:
        """Keep the non-dominated of `pool`, without the most crowded if they do not fit."""
        kept = thin_by_crowding(pool.cost, undominated(pool.cost), self.population_size)
        room = crowding_distances(pool.cost, kept.astype(jnp.int32))
        order = ascending(jnp.where(kept, -room, 1))[: self.population_size]
        archive = rows(pool, order)
        cost = jnp.where(rows(kept, order)[:, None], archive.cost, jnp.inf)
        return archive.replace(cost=cost), jnp.sum(kept, dtype=jnp.int32)
