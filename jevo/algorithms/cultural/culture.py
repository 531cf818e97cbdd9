"""What the cultural algorithms with knowledge sources share: islands, each with its beliefs."""

import functools
import math
from collections.abc import Mapping
from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from jevo.algorithms.cultural.knowledge import names
from jevo.algorithms.cultural.knowledge.source import AnySource, Draws, Island
from jevo.algorithms.sizes import require_room
from jevo.core import (
    Algorithm,
    Box,
    Evaluator,
    Population,
    Space,
    Struct,
    checks,
    forms,
    random,
    static,
    trees,
)
from jevo.core.trees import rows
from jevo.core.types import PyTree
from jevo.operators import binomial_mask, repair_bounds
from jevo.operators.kernels.ranking import ascending
from jevo.operators.repair import REPAIRS
from jevo.operators.selection import keep_strictly_better
from jevo.operators.starting import first_population, split_round_robin

FEWEST_MEMBERS = 2


class Culture(Struct):
    """M islands of N members, and S knowledge sources."""

    population: Population
    """Shapes `(M, N, dim)` and `(M, N)`."""
    beliefs: tuple[PyTree, ...]
    """One for each source, with a leading axis `(M,)`."""
    chosen: Array
    """`(S, M, N)`: how often each member has followed each source."""


State = TypeVar("State", bound=Culture)


class CulturalAlgorithm(Algorithm[State]):
    """The settings and stages of `CA` and `MPCA`."""

    population_size: int = static(default=100)
    sources: names.Sources = "normative,situational"
    acceptance: float = static(default=0.3)
    crossover_rate: float = 1.0
    bound_repair: str = static(default="clip")

    def __post_init__(self) -> None:
        self._normalise(
            population_size=checks.integer("population_size", self.population_size, FEWEST_MEMBERS),
            sources=names.resolve(self.sources),
            acceptance=checks.probability("acceptance", self.acceptance),
            crossover_rate=checks.probability("crossover_rate", self.crossover_rate),
            bound_repair=checks.choice("bound_repair", self.bound_repair, REPAIRS),
        )

    def check(self, space: Space) -> None:
        super().check(space)
        size = self.population_size
        require_room(size * (3 * space.dim + 4), population_size=size, dim=space.dim)

    def trace(self, state: State) -> Mapping[str, Array]:
        chosen = state.chosen.astype(state.population.cost.dtype)
        return {"source_counts": jnp.mean(chosen.reshape(len(chosen), -1), axis=1)}

    @property
    def _sources(self) -> tuple[AnySource, ...]:
        return names.resolve(self.sources)

    def _neighbours(self) -> NDArray[np.int32]:
        """Return the islands that each one hears from, shape `(M, degree)`."""
        return np.zeros((1, 0), np.int32)

    def _first_culture(self, key: Array, evaluator: Evaluator) -> tuple[Culture, Evaluator]:
        count = len(self._neighbours())
        size = self.population_size // count
        members, evaluator = first_population(key, size * count, evaluator)
        members = split_round_robin(members, count)
        islands = self._accept(members, evaluator.space)
        beliefs = tuple(jax.vmap(source.init)(islands) for source in self._sources)
        return Culture(members, beliefs, jnp.zeros((len(beliefs), count, size), "int32")), evaluator

    def _accept(self, members: Population, box: Box) -> Island:
        """Pick each island's best members. The arrays of the result have a leading axis `(M,)`."""
        # Rounded first, because 0.1 * 30 is a little over 3.
        count = max(1, math.ceil(round(self.acceptance * members.size, 9)))

        def view(members: Population) -> Island:
            accepted = rows(members, ascending(members.cost)[:count])
            lower, upper = accepted.solutions.min(axis=0), accepted.solutions.max(axis=0)
            return Island(members, accepted, lower, upper, box, self._neighbours().shape[1])

        return jax.vmap(view)(members)

    def _learn(self, state: State, box: Box, migrating: Array | bool) -> tuple[State, Island]:
        """Update each belief and, if `migrating`, blend it with those of the neighbours."""
        islands, neighbours = self._accept(state.population, box), self._neighbours()
        beliefs = []
        for source, earlier in zip(self._sources, state.beliefs, strict=True):
            belief = _updated_beliefs(source, "update", earlier, islands)
            if neighbours.size:
                blended = _updated_beliefs(source, "blend", belief, trees.take(belief, neighbours))
                belief = trees.where(migrating, blended, belief)
            lower, upper = jax.vmap(source.region)(belief, islands)
            islands = islands.replace(lower=lower, upper=upper)
            beliefs.append(belief)
        return state.replace(beliefs=tuple(beliefs)), islands

    def _influence(
        self, key: Array, state: State, islands: Island, choice: Array, box: Box
    ) -> Array:
        """Return a trial `(M, N, dim)` for each member, from its `choice` `(M, N)` of source."""
        source_key, mask_key, repair_key = random.split(key, 3)
        moved = parents = state.population.solutions
        draws = _draw(source_key, parents)
        for index, (source, belief) in enumerate(zip(self._sources, state.beliefs, strict=True)):
            proposed = jax.vmap(source.influence)(draws, belief, islands)
            if jnp.shape(proposed) != parents.shape:
                raise ValueError(
                    f"{type(source).__name__}.influence returned shape {jnp.shape(proposed)[1:]}; "
                    f"return a point for every member, shape {parents.shape[1:]}"
                )
            moved = trees.where(choice == index, proposed.astype(parents.dtype), moved)
        moved = repair_bounds(repair_key, self.bound_repair, box, moved, parents)
        mask = binomial_mask(mask_key, self.crossover_rate, (choice.size, box.dim))
        return jnp.where(mask.reshape(parents.shape), moved, parents)

    def _replace_beaten(self, state: State, trials: Population, choice: Array) -> State:
        """Let each trial replace its parent if it is strictly better, and count the choices."""
        return state.replace(
            population=keep_strictly_better(state.population, trials),
            chosen=state.chosen + jax.nn.one_hot(choice, len(state.chosen), dtype="int32", axis=0),
        )


def _draw(key: Array, like: Array) -> Draws:
    """Return the draws of all islands, with the shape `(M, N, dim)` and the dtype of `like`."""
    normal_key, uniform_key, spare_key = random.split(key, 3)
    # Drawn flat and kept apart: fused into rows of `dim`, they take a CPU six times as long.
    flat = random.normal(normal_key, (like.size,)), random.uniform(uniform_key, (like.size,))
    normal, uniform = (
        drawn.reshape(like.shape).astype(like.dtype) for drawn in forms.barrier(flat)
    )
    return Draws(normal, uniform, random.split(spare_key, len(like)))


def _updated_beliefs(source: AnySource, method: str, belief: PyTree, other: PyTree) -> PyTree:
    """Call a method for every island, and check that the belief keeps its shapes and dtypes."""
    after = jax.vmap(getattr(source, method))(belief, other)
    outline = functools.partial(jax.tree.map, lambda leaf: f"{leaf.dtype}{list(leaf.shape[1:])}")
    if jax.tree.flatten(outline(after)) != jax.tree.flatten(outline(belief)):
        raise TypeError(
            f"{type(source).__name__}.{method} turned a belief of {outline(belief)} into "
            f"{outline(after)}; keep the shapes and dtypes that `init` gives it"
        )
    return after
