"""The hybrid multi-population cellular genetic algorithm.

Li Ming, Lu Yuming and Jie Lilin, "Hybrid Multipopulation Cellular Genetic Algorithm and Its
Performance", Transactions of Nanjing University of Aeronautics and Astronautics 31(4), 2014,
section 3.
"""

import jax.numpy as jnp
from jax import Array

from jevo.algorithms.cellular.base import CellularAlgorithm, CellularState
from jevo.core import Evaluator, Population, checks, random, static
from jevo.core.trees import rows
from jevo.operators.kernels.packing import Pack, replace_active
from jevo.operators.repair import REPAIRS, repair_bounds
from jevo.operators.selection import keep_strictly_better


class HCGAState(CellularState):
    """Adds, in the order of `population`, each cell's first point and a `memory` of its best.

    Mating only improves a cell, so the memory is brought up to date just before a move or a
    migrant may make it worse. A cell's best point is the better of its memory and its member.
    """

    origin: Array
    memory: Population


class HCGA(CellularAlgorithm[HCGAState]):
    """Hybrid cellular GA: a grid cut into islands, with a swarm's move in place of mutation.

    Args:
        population_size: Cells of all islands together.
        rows: Rows of the grid. By default its islands are as nearly square as can be.
        neighbourhood: "moore" or "von-neumann".
        radius: How many steps the neighbourhood reaches.
        life_rule: Counts of living neighbours for birth and survival, as in "B3/S23"; or "random".
        alive_probability: The chance that a cell is alive at the start, and under "random".
        crossover: A name or a function `(key, first, second, space)`. By default a cut with one
            blended gene.
        crossover_rate: The chance that a living cell mates in a generation.
        mutation_rate: The chance that a living cell makes the swarm's move in a generation.
        islands: Equal blocks into which the grid is cut, each a torus of its own.
        topology: Which islands send to which: "one-way-ring", "ring", "square" or "mesh".
        migration_interval: Generations between migrations.
        migrants: The best members that an island sends, to replace the receiver's worst.
        migration_probability: The chance that each link between islands is used.
        inertia: The weight w of the mean drift of a cell's best point.
        cognitive: The pull c1 towards the cell's best point.
        social: The pull c2 towards the best member of its neighbourhood.
        bound_repair: As for `DE`.
    """

    name = "hcga"

    islands: int = static(default=8)
    inertia: float = 1.0
    cognitive: float = 2.0
    social: float = 2.0
    bound_repair: str = static(default="clip")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._normalise(
            inertia=checks.real("inertia", self.inertia, 0),
            cognitive=checks.real("cognitive", self.cognitive, 0),
            social=checks.real("social", self.social, 0),
            bound_repair=checks.choice("bound_repair", self.bound_repair, REPAIRS),
        )

    def init(self, key: Array, evaluator: Evaluator) -> tuple[HCGAState, Evaluator]:
        grid, evaluator = self._first_grid(key, evaluator)
        members = grid.cells.flat()
        return HCGAState(grid, jnp.zeros((), jnp.int32), members.solutions, members), evaluator

    def step(
        self, key: Array, state: HCGAState, evaluator: Evaluator
    ) -> tuple[HCGAState, Evaluator]:
        mating_key, move_key, migration_key, life_key = random.split(key, 4)
        state = state.replace(generation=state.generation + 1)
        state, evaluator = self._mate(mating_key, state, evaluator)
        state, evaluator = self._move(move_key, state, evaluator)
        return self._apply_life_rule(life_key, self._migrate(migration_key, state)), evaluator

    def with_population(self, state: HCGAState, population: Population) -> HCGAState:
        return state.replace(
            memory=keep_strictly_better(state.memory, state.population)
        ).with_members(population)

    def _move(
        self, key: Array, state: HCGAState, evaluator: Evaluator
    ) -> tuple[HCGAState, Evaluator]:
        """Equation 1: a few living cells add a velocity to their point, for better or worse."""
        choice_key, move_key = random.split(key)
        before, box = state.population, evaluator.space

        def move(pack: Pack, _: Population, memory: Population) -> tuple[Array, Population]:
            velocity_key, repair_key = random.split(pack.key)
            own = pack.take(before)
            record = keep_strictly_better(pack.take(memory), own)
            leader = rows(before.solutions, state.grid.local_best(before.cost, pack.index))
            drift = _drift(record.solutions, pack.take(state.origin), state.generation)
            here = own.solutions
            there = here + self._velocity(velocity_key, here, drift, record.solutions, leader)
            return repair_bounds(repair_key, self.bound_repair, box, there, here), record

        moving, size = self._mutating_cells(choice_key, state.grid)
        (members, memory), evaluator = replace_active(
            move_key, moving, size, move, (before, state.memory), evaluator
        )
        return state.with_members(members).replace(memory=memory), evaluator

    def _velocity(
        self, key: Array, here: Array, drift: Array, record: Array, leader: Array
    ) -> Array:
        """Equation 2, with new random weights for each gene. All arrays are `(cells, dim)`."""
        first, second = (random.uniform(k, here.shape, here.dtype) for k in random.split(key))
        pull = self.cognitive * first * (record - here) + self.social * second * (leader - here)
        return self.inertia * drift + pull


def _drift(record: Array, origin: Array, generation: Array) -> Array:
    """Equation 3: the mean step of a cell's best point, `(cells, dim)`. Its sum telescopes."""
    return (record - origin) / generation.astype(record.dtype)
