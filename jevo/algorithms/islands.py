"""The island model: copies of any algorithm that evolve side by side and exchange members.

D. Whitley, S. Rana and R. B. Heckendorn, "The Island Model Genetic Algorithm: On Separability,
Population Size and Convergence", Journal of Computing and Information Technology 7, 1999.
"""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING

import jax
import jax.numpy as jnp
from jax import Array

from jevo.algorithms.sizes import require_room
from jevo.core import Algorithm, Evaluator, Population, Space, Struct, checks, random, static, trees
from jevo.core.algorithm import AnyAlgorithm
from jevo.core.types import PyTree
from jevo.operators.migration import migrate
from jevo.operators.topology import TOPOLOGIES, check_table_fits, neighbour_table


class IslandsState(Struct):
    islands: PyTree
    """The algorithm's state, with a leading axis over islands."""
    generation: Array


class Islands(Algorithm[IslandsState]):
    """Any population algorithm as several sub-populations, with migration and one budget.

    Args:
        algorithm: What each island runs. Its `population_size` is that of one island.
        count: The number of islands.
        topology: Who sends to whom: "one-way-ring", "ring", "square" or "mesh".
        interval: Generations between migrations.
        migrants: An island takes so many of its neighbours' best, in place of its own worst.
        migration_probability: The chance that a link is open at a migration.
    """

    name = "islands"
    _keyword_only = False

    algorithm: AnyAlgorithm
    count: int = static(default=4)
    topology: str = static(default="ring")
    interval: int = 20
    migrants: int = static(default=1)
    migration_probability: float = 1.0

    if TYPE_CHECKING:
        # Type checkers take the settings of every algorithm for keywords.
        def __init__(
            self,
            algorithm: AnyAlgorithm,
            count: int = ...,
            topology: str = ...,
            interval: int = ...,
            migrants: int = ...,
            migration_probability: float = ...,
        ) -> None: ...

    def __post_init__(self) -> None:
        if not isinstance(self.algorithm, Algorithm):
            raise TypeError(
                f"algorithm={self.algorithm!r:.80} must be an algorithm object, "
                "such as jevo.algorithms.DE(population_size=25)"
            )
        if 1 not in self.algorithm.objective_counts:
            raise ValueError(
                f"islands exchange their best members, which needs one objective, and "
                f"{self.algorithm.name} is for several; for a spatial population use mocell"
            )
        self._normalise(
            count=checks.integer("count", self.count),
            topology=checks.choice("topology", self.topology, TOPOLOGIES),
            interval=checks.integer("interval", self.interval),
            migrants=checks.integer("migrants", self.migrants, 0),
            migration_probability=checks.probability(
                "migration_probability", self.migration_probability
            ),
        )

    @property
    def spaces(self) -> tuple[type[Space], ...]:  # type: ignore[override]
        """The kinds of space that the islands' algorithm can search."""
        return self.algorithm.spaces

    def check(self, space: Space) -> None:
        self.algorithm.check(space)
        size = _fewest_members(self.algorithm)
        numbers = self.count * size * (space.dim + 1)
        require_room(numbers, count=self.count, population_size=size, dim=space.dim)
        if self.migrants:
            check_table_fits(self.topology, self.count)

    def init(self, key: Array, evaluator: Evaluator) -> tuple[IslandsState, Evaluator]:
        islands, evaluator = self._on_each(self.algorithm.init, key, evaluator)
        return IslandsState(islands, jnp.zeros((), jnp.int32)), evaluator

    def step(
        self, key: Array, state: IslandsState, evaluator: Evaluator
    ) -> tuple[IslandsState, Evaluator]:
        step_key, migration_key = random.split(key)
        islands, evaluator = self._on_each(self.algorithm.step, step_key, evaluator, state.islands)
        state = IslandsState(islands, state.generation + 1)
        if self.migrants and self.count > 1:
            due = state.generation % self.interval == 0
            state = trees.when(due, functools.partial(self._migrate, migration_key), state)
        return state, evaluator

    def trace(self, state: IslandsState) -> dict[str, Array]:
        own = jax.vmap(self.algorithm.trace)(state.islands)
        return {**own, "island_best_cost": self._by_island(state).cost.min(axis=1)}

    def recommendation(self, state: IslandsState, evaluator: Evaluator) -> Array:
        """Return that of the island with the lowest median cost, which luck sways least."""
        each = jax.vmap(self.algorithm.recommendation, (0, None))(state.islands, evaluator)
        cost = jnp.sort(self._by_island(state).cost, axis=1)
        return each[jnp.argmin(cost[:, cost.shape[1] // 2])]

    def population(self, state: IslandsState) -> Population:
        return self._by_island(state).flat()

    def with_population(self, state: IslandsState, population: Population) -> IslandsState:
        shaped = population.shaped_like(self._by_island(state))
        return state.replace(
            islands=jax.vmap(self.algorithm.with_population)(state.islands, shaped)
        )

    def _on_each(
        self,
        method: Callable[..., tuple[PyTree, Evaluator]],
        key: Array,
        evaluator: Evaluator,
        *states: PyTree,
    ) -> tuple[PyTree, Evaluator]:
        """Call `init` or `step` for all islands. Their points reach the problem as one batch."""
        in_axes = (0, *(0 for _ in states), None)
        each = jax.vmap(method, in_axes, out_axes=(0, None), axis_name=_axis_name(self))
        keys = random.split(key, self.count)
        islands, after = each(keys, *states, evaluator.shared_across(_axis_name(self)))
        return islands, after.shared_across(None)

    def _by_island(self, state: IslandsState) -> Population:
        return jax.vmap(self.algorithm.population)(state.islands)

    def _migrate(self, key: Array, state: IslandsState) -> IslandsState:
        table = neighbour_table(self.topology, self.count)
        moved = migrate(
            key, self._by_island(state), table, self.migrants, self.migration_probability
        )
        return self.with_population(state, moved.flat())


def _axis_name(islands: Islands) -> str:
    """Name the vmapped axis, differently from that of any islands nested within."""
    inner = islands.algorithm
    return f"islands of {_axis_name(inner)}" if isinstance(inner, Islands) else "islands"


def _fewest_members(algorithm: AnyAlgorithm) -> int:
    """Return a lower bound on an algorithm's members, from its settings alone."""
    if isinstance(algorithm, Islands):
        return algorithm.count * _fewest_members(algorithm.algorithm)
    size = getattr(algorithm, "population_size", None)
    return size if isinstance(size, int) else 1
