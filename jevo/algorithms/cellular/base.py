"""What the cellular GA and its hybrid share: the grid, mating, migration and the life rule.

Li Ming, Lu Yuming and Jie Lilin, "Hybrid Multipopulation Cellular Genetic Algorithm and Its
Performance", Transactions of Nanjing University of Aeronautics and Astronautics 31(4), 2014.
"""

import math
from typing import Self, TypeVar

import jax
import jax.numpy as jnp
from jax import Array

from jevo.algorithms.sizes import require_room
from jevo.core import (
    Algorithm,
    Box,
    Evaluator,
    Population,
    Space,
    Struct,
    checks,
    random,
    static,
    trees,
)
from jevo.core.trees import rows
from jevo.operators.genetic import variation
from jevo.operators.grids import lattice
from jevo.operators.grids.grid import Grid
from jevo.operators.grids.life import checked_rule
from jevo.operators.kernels.packing import Pack, replace_active
from jevo.operators.migration import migrate
from jevo.operators.starting import first_population
from jevo.operators.topology import TOPOLOGIES, check_table_fits, neighbour_table

# Shares of the grid in one pack. At the paper's rates 40% of cells mate and 2.5% mutate, so one
# pack is nearly always enough.
_MATING_PACK = 0.45
_MUTATION_PACK = 0.04


class CellularState(Struct):
    """A `grid` `(islands, rows, columns)` whose cells are a `Population`, and its `generation`."""

    grid: Grid
    generation: Array

    @property
    def population(self) -> Population:
        """The members in the order of their cells: `(cells, dim)` and `(cells,)`."""
        members: Population = self.grid.cells
        return members.flat()

    def with_members(self, members: Population) -> Self:
        """Return the state with other members in its cells."""
        return self.replace(grid=self.grid.replace(cells=members.shaped_like(self.grid.cells)))


State = TypeVar("State", bound=CellularState)


class CellularAlgorithm(Algorithm[State]):
    """The settings and stages of a cellular GA, but for its mutation."""

    population_size: int = static(default=400)
    rows: int | None = static(default=None)
    neighbourhood: str = static(default="moore")
    radius: int = static(default=1)
    life_rule: str = static(default="B1357/S2468")
    alive_probability: float = 0.5
    crossover: variation.Operator = static(default=None)
    crossover_rate: float = 0.8
    mutation_rate: float = 0.05
    islands: int = static(default=1)
    topology: str = static(default="one-way-ring")
    migration_interval: int = 20
    migrants: int = static(default=1)
    migration_probability: float = 0.2

    def __post_init__(self) -> None:
        size = checks.integer("population_size", self.population_size)
        self._normalise(population_size=size, islands=checks.integer("islands", self.islands))
        self._normalise(rows=lattice.checked_rows(self.rows, size))
        lattice.block_layout(*self.shape, self.islands, "islands")
        chances = ("alive_probability", "crossover_rate", "mutation_rate", "migration_probability")
        self._normalise(
            neighbourhood=checks.choice(
                "neighbourhood", self.neighbourhood, lattice.NEIGHBOURHOODS
            ),
            radius=lattice.checked_radius(self.radius, *self.shape),
            life_rule=checked_rule(self.life_rule, "life_rule"),
            crossover=variation.checked("crossover", self.crossover),
            topology=checks.choice("topology", self.topology, TOPOLOGIES),
            migration_interval=checks.integer("migration_interval", self.migration_interval),
            migrants=checks.integer(
                "migrants", self.migrants, 0, size // self.islands, why="(the cells of an island)"
            ),
            **{name: checks.probability(name, getattr(self, name)) for name in chances},
        )

    @property
    def shape(self) -> tuple[int, int]:
        """The rows and columns of the whole grid."""
        height = self.rows or lattice.squarest_rows(self.population_size, self.islands)
        return height, self.population_size // height

    def check(self, space: Space) -> None:
        super().check(space)
        size = self.population_size
        require_room(2 * size * space.dim, population_size=size, dim=space.dim)
        lattice.check_neighbours_fit(size, self.radius, "population_size")
        check_table_fits(self.topology, self.islands, "islands")
        variation.choose("crossover", self.crossover, space)

    def trace(self, state: State) -> dict[str, Array]:
        return {"living_cells": jnp.sum(state.grid.alive, dtype=jnp.int32)}

    def with_population(self, state: State, population: Population) -> State:
        return state.with_members(population)

    def _fill_grid(self, key: Array, members: Population) -> Grid:
        """Step 1: lay `members` `(cells, dim)` on a divided grid, alive or dead at random."""
        cells = jax.tree.map(lambda leaf: leaf.reshape(*self.shape, *leaf.shape[1:]), members)
        alive = random.bernoulli(key, self.alive_probability, self.shape)
        grid = Grid(cells, alive, neighbourhood=self.neighbourhood, radius=self.radius)
        return grid.divide(self.islands)

    def _first_grid(self, key: Array, evaluator: Evaluator) -> tuple[Grid, Evaluator]:
        points_key, life_key = random.split(key)
        members, evaluator = first_population(points_key, self.population_size, evaluator)
        return self._fill_grid(life_key, members), evaluator

    def _mate(self, key: Array, state: State, evaluator: Evaluator) -> tuple[State, Evaluator]:
        """Steps 4 to 6: living cells cross with a living neighbour, and keep a better child."""
        choice_key, breeding_key = random.split(key)
        grid, parents, space = state.grid, state.population, evaluator.space
        crossover = self.crossover
        if crossover is None and isinstance(space, Box):
            crossover = blended_cut

        def breed(pack: Pack, members: Population, _: None) -> tuple[Array, None]:
            mate_key, crossover_key = random.split(pack.key)
            own = pack.take(parents.solutions)
            mates = rows(parents.solutions, grid.tournament(mate_key, parents.cost, pack.index))
            return variation.cross(crossover_key, own, mates, space, crossover), None

        willing = random.bernoulli(choice_key, self.crossover_rate, grid.alive.shape)
        mating = grid.alive & willing & (grid.living_neighbours() > 0)
        size = math.ceil(_MATING_PACK * self.population_size)
        (members, _), evaluator = replace_active(
            breeding_key, mating, size, breed, (parents, None), evaluator, if_better=True
        )
        return state.with_members(members), evaluator

    def _mutating_cells(self, key: Array, grid: Grid) -> tuple[Array, int]:
        """Step 7: draw the living cells that mutate, as a mask, with the size of their packs."""
        mutating = grid.alive & random.bernoulli(key, self.mutation_rate, grid.alive.shape)
        return mutating, math.ceil(_MUTATION_PACK * self.population_size)

    def _migrate(self, key: Array, state: State) -> State:
        """Section 3.1: every `migration_interval` generations, islands pass on their best."""

        def exchange(state: State) -> State:
            members = state.population
            islands = Population(
                members.solutions.reshape(self.islands, -1, members.solutions.shape[-1]),
                members.cost.reshape(self.islands, -1),
            )
            links = neighbour_table(self.topology, self.islands)
            settled = migrate(key, islands, links, self.migrants, self.migration_probability)
            return self.with_population(state, settled.flat())

        if self.islands == 1:
            return state
        return trees.when(state.generation % self.migration_interval == 0, exchange, state)

    def _apply_life_rule(self, key: Array, state: State) -> State:
        """Step 8: cells are born and die, all at once."""
        return state.replace(grid=state.grid.live(key, self.life_rule, self.alive_probability))


def blended_cut(key: Array, first: Array, second: Array, space: Box) -> Array:
    """Return the head of `first`, one gene blended from both, and the tail of `second`."""
    cut_key, share_key = random.split(key)
    past_cut = jnp.arange(space.dim, dtype=jnp.int32) - random.integers(cut_key, space.dim)
    blend = first + random.uniform(share_key, (), first.dtype) * (second - first)
    return jnp.where(past_cut < 0, first, jnp.where(past_cut > 0, second, blend))
