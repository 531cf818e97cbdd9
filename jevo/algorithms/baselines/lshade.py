"""L-SHADE: differential evolution that adapts its rates and shrinks its population.

R. Tanabe and A. Fukunaga, "Improving the Search Performance of SHADE Using Linear Population Size
Reduction", IEEE Congress on Evolutionary Computation, 2014.
"""

import math

import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core import Algorithm, Evaluator, Population, Struct, checks, is_ordinary, random, static
from jevo.core.trees import rows
from jevo.operators.differential import binomial_mask
from jevo.operators.ranking import ascending
from jevo.operators.repair import REPAIRS, repair_bounds
from jevo.operators.selection import keep_better

_SPREAD = 0.1
"""Of the rates that are drawn around a remembered one."""
_TERMINAL = -1.0
"""A remembered crossover rate that gives rates of 0 for good."""


class Memory(Struct):
    """The means of the rates that succeeded in recent generations, each `(memory_size,)`."""

    scale: Array
    crossover: Array
    oldest: Array

    def draw(self, key: Array, count: int) -> tuple[Array, Array]:
        """Equations 1 and 2: a scale factor and a crossover rate for each of `count` members."""
        slot_key, scale_key, crossover_key = random.split(key, 3)
        slot, dtype = random.integers(slot_key, len(self.scale), (count,)), self.scale.dtype
        # Inverting the positive part of the Cauchy distribution saves redrawing.
        lowest = rows(-jnp.arctan(self.scale / _SPREAD), slot)
        angle = lowest + (1.57 - lowest) * (1 - random.uniform(scale_key, (count,)).astype(dtype))
        scale = jnp.clip(rows(self.scale, slot) + _SPREAD * jnp.tan(angle), 1e-6, 1)
        centre = rows(self.crossover, slot)
        return scale, jnp.clip(
            centre + _SPREAD * random.normal(crossover_key, (count,), dtype), 0, 1
        )

    def updated(self, scale: Array, crossover: Array, weights: Array) -> "Memory":
        """Algorithm 1: overwrite the oldest slot, unless all `weights` `(size,)` are 0."""

        def lehmer_mean(values: Array) -> Array:
            total = jnp.sum(weights * values)
            return jnp.where(total > 0, jnp.sum(weights * values**2) / total, _TERMINAL)

        succeeded = jnp.any(weights > 0)
        slot = succeeded & (jnp.arange(len(self.scale)) == self.oldest)
        return Memory(
            jnp.where(slot, lehmer_mean(scale), self.scale),
            jnp.where(slot & (self.crossover >= 0), lehmer_mean(crossover), self.crossover),
            (self.oldest + succeeded) % len(self.scale),
        )


class Archive(Struct):
    """Parents that lost to their trials: the first `count` of `solutions` `(capacity, dim)`."""

    solutions: Array
    count: Array

    def added(self, key: Array, parents: Array, beaten: Array, room: Array) -> "Archive":
        """Add the `beaten` of `parents`. When `room` is full, they overwrite a random stretch."""
        place = jnp.cumsum(beaten, dtype=jnp.int32) - 1
        start = jnp.where(self.count < room, self.count, random.integers(key, room))
        slot = (start + place) % jnp.maximum(room, 1)
        slot = jnp.where(beaten & (place < room), slot, len(self.solutions))
        solutions = self.solutions.at[slot].set(parents, mode="drop")
        return Archive(solutions, jnp.minimum(self.count + place[-1] + 1, room))


class LSHADEState(Struct):
    population: Population
    """The first `size` are alive. The other rows repeat them, at a cost of `+inf`."""
    size: Array
    memory: Memory
    archive: Archive


class LSHADE(Algorithm[LSHADEState]):
    """L-SHADE: self-adapting DE whose population shrinks as the run's limits are used up.

    Args:
        population_size: Members at the start. By default 18 times the dimension.
        final_population_size: Members at the end.
        memory_size: How many generations' successful rates are remembered.
        best_share: Each mutant heads for a member drawn from this best share of the population.
        archive_rate: The size of the archive of beaten parents, over that of the population.
        bound_repair: "midpoint", "clip", "reflect", "redraw" or "wrap".
    """

    name = "lshade"

    population_size: int | None = static(default=None)
    final_population_size: int = 4
    memory_size: int = static(default=6)
    best_share: float = 0.11
    archive_rate: float = static(default=2.6)
    bound_repair: str = static(default="midpoint")

    def __post_init__(self) -> None:
        final = checks.integer("final_population_size", self.final_population_size, 4)
        if self.population_size is not None:
            why = "(final_population_size)"
            size = checks.integer("population_size", self.population_size, final, why=why)
            self._normalise(population_size=size)
        self._normalise(
            final_population_size=final,
            memory_size=checks.integer("memory_size", self.memory_size),
            best_share=checks.probability("best_share", self.best_share),
            archive_rate=checks.real("archive_rate", self.archive_rate, 0, 100),
            bound_repair=checks.choice("bound_repair", self.bound_repair, REPAIRS),
        )

    def init(self, key: Array, evaluator: Evaluator) -> tuple[LSHADEState, Evaluator]:
        dim, zero = evaluator.space.dim, jnp.zeros((), jnp.int32)
        size = self.population_size or 18 * dim
        solutions = evaluator.starting_points(key, size)
        cost, evaluator = evaluator(solutions)
        half = jnp.full(self.memory_size, 0.5, evaluator.dtype)
        capacity = max(1, math.ceil(self.archive_rate * size))
        archive = Archive(jnp.zeros((capacity, dim), evaluator.dtype), zero)
        members = Population(solutions, cost)
        return LSHADEState(members, zero + size, Memory(half, half, zero), archive), evaluator

    def step(
        self, key: Array, state: LSHADEState, evaluator: Evaluator
    ) -> tuple[LSHADEState, Evaluator]:
        rate_key, mutation_key, crossover_key, repair_key, archive_key = random.split(key, 5)
        state = self._sort_and_shrink(state, evaluator.progress)
        members, parents = state.population, state.population.solutions

        scale, crossover = state.memory.draw(rate_key, members.size)
        mutants = self._current_to_pbest(mutation_key, state, scale)
        mutants = repair_bounds(repair_key, self.bound_repair, evaluator.space, mutants, parents)
        mask = binomial_mask(crossover_key, crossover[:, None], parents.shape)
        trials = jnp.where(mask, mutants, parents)
        alive = jnp.arange(members.size) < state.size
        cost, evaluator = evaluator(trials, active=alive)

        room = self._archive_room(state.size)
        return state.replace(
            population=members.where(alive, keep_better(members, Population(trials, cost))),
            memory=state.memory.updated(scale, crossover, improvement_weights(members.cost, cost)),
            archive=state.archive.added(archive_key, parents, cost < members.cost, room),
        ), evaluator

    def trace(self, state: LSHADEState) -> dict[str, Array]:
        return {
            "population_size": state.size,
            "scale_factor": state.memory.scale.mean(),
            "crossover_rate": jnp.maximum(state.memory.crossover, 0).mean(),
        }

    def _archive_room(self, size: Array) -> Array:
        return jnp.round(self.archive_rate * size.astype(jnp.float32)).astype(jnp.int32)

    def _sort_and_shrink(self, state: LSHADEState, progress: Array) -> LSHADEState:
        """Equation 10: keep the best members, as many as a straight line from start to end says."""
        first = state.population.size
        lost = jnp.maximum(first - self.final_population_size, 0) * jnp.minimum(progress, 1)
        size = jnp.round(first - lost).astype(jnp.int32)
        place = jnp.arange(first, dtype=jnp.int32)
        order = rows(ascending(state.population.cost), place % size)
        cost = jnp.where(place < size, rows(state.population.cost, order), jnp.inf)
        count = jnp.minimum(state.archive.count, self._archive_room(size))
        return state.replace(
            population=Population(rows(state.population.solutions, order), cost),
            size=size,
            archive=state.archive.replace(count=count),
        )

    def _current_to_pbest(self, key: Array, state: LSHADEState, scale: Array) -> Array:
        """Equation 3: a mutant for each row of the sorted population, `(rows, dim)`."""
        best_key, plus_key, minus_key = random.split(key, 3)
        parents, size, shape = state.population.solutions, state.size, scale.shape
        leaders = jnp.maximum(jnp.round(self.best_share * size), 2)
        best = rows(parents, random.integers(best_key, leaders, shape))
        plus, minus = partners(plus_key, minus_key, len(parents), size, state.archive.count)
        archived = rows(state.archive.solutions, jnp.maximum(minus - size, 0))
        member = rows(parents, jnp.minimum(minus, size - 1))
        difference = rows(parents, plus) - jnp.where((minus < size)[:, None], member, archived)
        return parents + scale[:, None] * (best - parents + difference)


def partners(
    plus_key: Array, minus_key: Array, count: int, size: Array, archived: Array
) -> tuple[Array, Array]:
    """For each of `count` rows, draw another of `size` members, and a third that may be archived.

    Both have shape `(count,)`. Indices from `size` on stand for the archive.
    """
    own = jnp.arange(count, dtype=jnp.int32)
    plus = random.integers(plus_key, size - 1, (count,))
    plus += plus >= own
    minus = random.integers(minus_key, size + archived - 2, (count,))
    minus += minus >= jnp.minimum(own, plus)
    return plus, minus + (minus >= jnp.maximum(own, plus))


def improvement_weights(before: Array, after: Array) -> Array:
    """Equation 8, up to a factor: weigh each trial by its fall in cost, shape `(size,)`.

    A fall that has no size, such as one out of NaN or infeasibility, counts like the largest.
    """
    better, measurable = after < before, is_ordinary(before) & is_ordinary(after)
    fall = jnp.where(better & measurable, before - after, 0)
    share = fall / jnp.maximum(fall.max(), np.finfo(fall.dtype).tiny)
    return jnp.where(better & ~measurable, 1, share)
