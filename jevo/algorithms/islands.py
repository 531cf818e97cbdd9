"""The island model: copies of any algorithm that evolve side by side and exchange members.

D. Whitley, S. Rana and R. B. Heckendorn, "The Island Model Genetic Algorithm: On Separability,
Population Size and Convergence", Journal of Computing and Information Technology 7, 1999.
"""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import jax
import jax.numpy as jnp
from jax import Array

from jevo.core import Algorithm, Evaluator, Population, Space, Struct, checks, random, static, trees
from jevo.operators.migration import migrate
from jevo.operators.topology import TOPOLOGIES, neighbour_table


class Archipelago(Struct):
    islands: Any
    """The algorithm's state, with a leading axis over islands."""
    generation: Array


class Islands(Algorithm[Archipelago]):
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

    algorithm: Algorithm[Any]
    count: int = static(default=4)
    topology: str = static(default="ring")
    interval: int = 20
    migrants: int = static(default=1)
    migration_probability: float = 1.0

    if TYPE_CHECKING:
        # Type checkers take the settings of every algorithm for keywords.
        def __init__(
            self,
            algorithm: Algorithm[Any],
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

    def init(self, key: Array, evaluator: Evaluator) -> tuple[Archipelago, Evaluator]:
        islands, evaluator = self._on_each(self.algorithm.init, key, evaluator)
        return Archipelago(islands, jnp.zeros((), jnp.int32)), evaluator

    def step(
        self, key: Array, state: Archipelago, evaluator: Evaluator
    ) -> tuple[Archipelago, Evaluator]:
        step_key, migration_key = random.split(key)
        islands, evaluator = self._on_each(self.algorithm.step, step_key, evaluator, state.islands)
        state = Archipelago(islands, state.generation + 1)
        if self.migrants and self.count > 1:
            due = state.generation % self.interval == 0
            state = trees.when(due, functools.partial(self._migrate, migration_key), state)
        return state, evaluator

    def trace(self, state: Archipelago) -> dict[str, Array]:
        own = jax.vmap(self.algorithm.trace)(state.islands)
        return {**own, "island_best_cost": self._by_island(state).cost.min(axis=1)}

    def population(self, state: Archipelago) -> Population:
        return self._by_island(state).flat()

    def with_population(self, state: Archipelago, population: Population) -> Archipelago:
        shaped = population.shaped_like(self._by_island(state))
        return state.replace(
            islands=jax.vmap(self.algorithm.with_population)(state.islands, shaped)
        )

    @property
    def _axis(self) -> str:
        """The name of the vmapped axis, which differs from that of any islands within."""
        inner = self.algorithm
        return f"islands of {inner._axis}" if isinstance(inner, Islands) else "islands"

    def _on_each(
        self,
        method: Callable[..., tuple[Any, Evaluator]],
        key: Array,
        evaluator: Evaluator,
        *states: Any,
    ) -> tuple[Any, Evaluator]:
        """Call `init` or `step` for all islands. Their points reach the problem as one batch."""
        in_axes = (0, *(0 for _ in states), None)
        each = jax.vmap(method, in_axes, out_axes=(0, None), axis_name=self._axis)
        keys = random.split(key, self.count)
        islands, after = each(keys, *states, evaluator.shared_across(self._axis))
        return islands, after.shared_across(None)

    def _by_island(self, state: Archipelago) -> Population:
        return jax.vmap(self.algorithm.population)(state.islands)

    def _migrate(self, key: Array, state: Archipelago) -> Archipelago:
        table = neighbour_table(self.topology, self.count)
        moved = migrate(
            key, self._by_island(state), table, self.migrants, self.migration_probability
        )
        return self.with_population(state, moved.flat())
