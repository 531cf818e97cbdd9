"""The cellular genetic algorithm with a life rule.

Li Ming, Lu Yuming and Jie Lilin, "Hybrid Multipopulation Cellular Genetic Algorithm and Its
Performance", Transactions of Nanjing University of Aeronautics and Astronautics 31(4), 2014,
section 2.1.
"""

import jax.numpy as jnp
from jax import Array

from jevo.algorithms.cellular.base import CellularAlgorithm, CellularState
from jevo.core import (
    Box,
    Discrete,
    Evaluator,
    Permutation,
    Population,
    Space,
    checks,
    random,
    static,
)
from jevo.operators.genetic import variation
from jevo.operators.kernels.packing import Pack, replace_active


class CGA(CellularAlgorithm[CellularState]):
    """Cellular GA: the living cells of a torus mate with their neighbours.

    Args:
        population_size: Cells of the grid.
        rows: Rows of the grid. By default its islands are as nearly square as can be.
        neighbourhood: "moore" or "von-neumann".
        radius: How many steps the neighbourhood reaches.
        life_rule: Counts of living neighbours for birth and survival, as in "B3/S23"; or "random".
        alive_probability: The chance that a cell is alive at the start, and under "random".
        crossover: A name or a function `(key, first, second, space)`. By default a cut with one
            blended gene on a `Box`, and otherwise the one that suits the space.
        crossover_rate: The chance that a living cell mates in a generation.
        mutation: A name or a function `(key, solution, space)`. By default a Gaussian step in one
            gene on a `Box`, "redraw" on a `Discrete`, and on a `Permutation` "reversal" if it has
            distances and "swap" if not.
        mutation_rate: The chance that a living cell mutates in a generation.
        mutation_scale: The deviation of the Gaussian step, as a share of the box's width.
        islands: Equal blocks into which the grid is cut, each a torus of its own.
        topology: Which islands send to which: "one-way-ring", "ring", "square" or "mesh".
        migration_interval: Generations between migrations.
        migrants: The best members that an island sends, to replace the receiver's worst.
        migration_probability: The chance that each link between islands is used.
    """

    name = "cga"
    spaces = (Box, Discrete, Permutation)

    mutation: variation.Operator = static(default=None)
    mutation_scale: float = 0.05

    def __post_init__(self) -> None:
        super().__post_init__()
        self._normalise(
            mutation=variation.checked("mutation", self.mutation),
            mutation_scale=checks.real("mutation_scale", self.mutation_scale, 0),
        )

    def check(self, space: Space) -> None:
        super().check(space)
        variation.choose("mutation", self.mutation, space)

    def init(self, key: Array, evaluator: Evaluator) -> tuple[CellularState, Evaluator]:
        grid, evaluator = self._first_grid(key, evaluator)
        return CellularState(grid, jnp.zeros((), jnp.int32)), evaluator

    def step(
        self, key: Array, state: CellularState, evaluator: Evaluator
    ) -> tuple[CellularState, Evaluator]:
        mating_key, mutation_key, migration_key, life_key = random.split(key, 4)
        state = state.replace(generation=state.generation + 1)
        state, evaluator = self._mate(mating_key, state, evaluator)
        state, evaluator = self._mutate(mutation_key, state, evaluator)
        return self._apply_life_rule(life_key, self._migrate(migration_key, state)), evaluator

    def _mutate(
        self, key: Array, state: CellularState, evaluator: Evaluator
    ) -> tuple[CellularState, Evaluator]:
        """Step 7: a few living cells mutate, for better or worse."""
        choice_key, mutation_key = random.split(key)
        space = evaluator.space
        mutation = self.mutation
        if mutation is None and isinstance(space, Box):
            mutation = self._gaussian_step

        def mutate(pack: Pack, members: Population, _: None) -> tuple[Array, None]:
            return variation.mutate(pack.key, pack.take(members.solutions), space, mutation), None

        mutating, size = self._mutating_cells(choice_key, state.grid)
        (members, _), evaluator = replace_active(
            mutation_key, mutating, size, mutate, (state.population, None), evaluator
        )
        return state.with_members(members), evaluator

    def _gaussian_step(self, key: Array, solution: Array, space: Box) -> Array:
        """Add Gaussian noise to one gene of `solution` `(dim,)`."""
        gene_key, noise_key = random.split(key)
        chosen = jnp.arange(space.dim, dtype=jnp.int32) == random.integers(gene_key, space.dim)
        noise = self.mutation_scale * random.normal(noise_key, (), solution.dtype)
        return jnp.where(chosen, solution + noise * space.width, solution)
