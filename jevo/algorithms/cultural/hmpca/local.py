"""The local CAs: each evolves partial solutions over the dimensions that it owns."""

import functools
from collections.abc import Sequence
from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from jevo.algorithms.cultural.hmpca import divisions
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
from jevo.operators import differential_mutation, keep_better, repair_bounds
from jevo.operators.differential import binomial_mask_among
from jevo.operators.repair import REPAIRS
from jevo.operators.starting import split_round_robin

_FEWEST_MEMBERS = 4


class LocalCAs(Struct):
    """K local CAs of N members."""

    members: Population
    """Shapes `(K, N, dim)` and `(K, N)`: each partial solution, with its last complement."""
    record: Array
    """`(K,)`: the lowest cost since the CA was last initialised."""
    stall: Array
    """`(K,)`: generations since that record fell."""

    @classmethod
    def of(cls, solutions: Array, dtype: jnp.dtype) -> "LocalCAs":
        """Start from `solutions` `(K, N, dim)`, not yet evaluated."""
        count = len(solutions)
        members = Population(solutions, jnp.full(solutions.shape[:2], jnp.inf, dtype))
        return cls(members, jnp.full(count, jnp.inf, dtype), jnp.zeros(count, jnp.int32))

    def reinitialise_stalled(self, key: Array, box: Box, patience: int) -> "LocalCAs":
        """Redraw the members of each CA that has set no record for `patience` generations."""
        best = jnp.min(self.members.cost, axis=1)
        stall = jnp.where(best < self.record, 0, self.stall + 1)
        stalled = stall >= patience

        def redraw(members: Population) -> Population:
            fresh = LocalCAs.of(box.sample(key, members.cost.shape), best.dtype)
            return members.where(stalled, fresh.members)

        return LocalCAs(
            members=trees.when(stalled.any(), redraw, self.members),
            record=jnp.where(stalled, jnp.inf, jnp.minimum(best, self.record)),
            stall=jnp.where(stalled, 0, stall),
        )


class HeterogeneousState(Struct):
    cas: LocalCAs


State = TypeVar("State", bound=HeterogeneousState)


class HeterogeneousCA(Algorithm[State]):
    """The settings and the local search that both forms of HMP-CA share."""

    population_size: int = static(default=1000)
    division: divisions.Division = static(default="logarithmic")
    scale_factor: float = 0.5
    dither: float = 2.0
    crossover_rate: float = 0.5
    bound_repair: str = static(default="redraw")
    stall_generations: int = 100

    def __post_init__(self) -> None:
        self._normalise(
            population_size=checks.integer(
                "population_size", self.population_size, _FEWEST_MEMBERS
            ),
            division=divisions.normalise(self.division),
            scale_factor=checks.real("scale_factor", self.scale_factor, 0),
            dither=checks.real("dither", self.dither, 0),
            crossover_rate=checks.probability("crossover_rate", self.crossover_rate),
            bound_repair=checks.choice("bound_repair", self.bound_repair, REPAIRS),
            stall_generations=checks.integer("stall_generations", self.stall_generations),
        )

    def subsets(self, dim: int) -> list[Sequence[int]]:
        """Return the dimensions, counted from 0, that each local CA owns."""
        return divisions.divide(self.division, dim, self.population_size // _FEWEST_MEMBERS)

    def check(self, space: Space) -> None:
        super().check(space)
        size = self.population_size
        require_room(2 * size * space.dim, population_size=size, dim=space.dim)
        count = len(self.subsets(space.dim))
        why = f"to give {count} local CAs {_FEWEST_MEMBERS} members each; or choose fewer CAs"
        checks.integer("population_size", self.population_size, count * _FEWEST_MEMBERS, why=why)

    def population(self, state: State) -> Population:
        return state.cas.members.flat()

    def with_population(self, state: State, population: Population) -> State:
        members = population.shaped_like(state.cas.members)
        return state.replace(cas=state.cas.replace(members=members))

    def _owned(self, dim: int) -> NDArray[np.bool_]:
        return divisions.ownership(self.subsets(dim), dim)

    def _first_locals(self, key: Array, evaluator: Evaluator) -> LocalCAs:
        self.check(evaluator.space)
        count = len(self.subsets(evaluator.space.dim))
        size = self.population_size // count
        points = evaluator.starting_points(key, size * count)
        return LocalCAs.of(split_round_robin(points, count), evaluator.dtype)

    def _vary(self, key: Array, solutions: Array, place: Array, count: Array, box: Box) -> Array:
        """Equations 1 and 2 for one CA: trials `(N, dim)` that differ in its own genes only.

        `place` `(dim,)` numbers those `count` genes from 0, and is -1 elsewhere.
        """
        dither_key, mutation_key, crossover_key, repair_key = random.split(key, 4)
        scale = self.scale_factor + self.dither * random.uniform(dither_key, (), solutions.dtype)
        mutants = differential_mutation(mutation_key, solutions, scale)
        mutants = repair_bounds(repair_key, self.bound_repair, box, mutants, solutions)
        mask = binomial_mask_among(crossover_key, self.crossover_rate, len(solutions), place, count)
        return jnp.where(mask, mutants, solutions)

    def _evolve(
        self, key: Array, cas: LocalCAs, complement: Array, evaluator: Evaluator
    ) -> tuple[LocalCAs, Evaluator]:
        """Equation 3 for all CAs. A member and its trial get one `complement`, `(K, N, dim)`."""
        owned = self._owned(evaluator.space.dim)
        parents = jnp.where(owned[:, None], cas.members.solutions, complement)
        numbered = np.where(owned, np.cumsum(owned, axis=1, dtype=np.int32) - 1, -1)
        places, counts = jnp.asarray(numbered), jnp.asarray(numbered.max(axis=1) + 1)
        vary = jax.vmap(functools.partial(self._vary, box=evaluator.space))
        trials = vary(random.split(key, len(owned)), parents, places, counts)
        parent_cost, evaluator = evaluator(parents)
        trial_cost, evaluator = evaluator(trials)
        members = keep_better(Population(parents, parent_cost), Population(trials, trial_cost))
        return cas.replace(members=members), evaluator
