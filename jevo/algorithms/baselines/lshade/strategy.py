"""L-SHADE: differential evolution that adapts its rates and shrinks its population.

R. Tanabe and A. Fukunaga, "Improving the Search Performance of SHADE Using Linear Population Size
Reduction", IEEE Congress on Evolutionary Computation, 2014.
"""

import functools
import math

import jax.numpy as jnp
from jax import Array

from jevo.algorithms.baselines.lshade.archive import Archive
from jevo.algorithms.baselines.lshade.memory import Memory, improvement_weights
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
)
from jevo.core.trees import rows
from jevo.operators.differential import binomial_mask
from jevo.operators.kernels.loops import rewrite_leading
from jevo.operators.kernels.packing import evaluate_packed
from jevo.operators.kernels.ranking import ascending_padded
from jevo.operators.repair import REPAIRS, repair_bounds
from jevo.operators.starting import first_population

_SLICES = 10
"""The rows are worked on in so many slices, and those past the last living member are skipped."""
_FEWEST_ROWS = 32


class Trials(Struct):
    """`solutions` `(rows, dim)`, and the `scale` and `crossover` rate `(rows,)` that made each."""

    solutions: Array
    scale: Array
    crossover: Array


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
    guarded_arrays = ("archive.solutions",)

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

    def check(self, space: Space) -> None:
        super().check(space)
        size = self.population_size or 18 * space.dim
        numbers = (1 + self.archive_rate) * size * space.dim + 2 * self.memory_size
        require_room(numbers, population_size=size, memory_size=self.memory_size, dim=space.dim)

    def init(self, key: Array, evaluator: Evaluator) -> tuple[LSHADEState, Evaluator]:
        dim, zero = evaluator.space.dim, jnp.zeros((), jnp.int32)
        size = self.population_size or 18 * dim
        members, evaluator = first_population(key, size, evaluator)
        half = jnp.full(self.memory_size, 0.5, evaluator.dtype)
        capacity = max(1, math.ceil(self.archive_rate * size))
        archive = Archive(jnp.zeros((capacity, dim), evaluator.dtype), zero)
        return LSHADEState(members, zero + size, Memory(half, half, zero), archive), evaluator

    def step(
        self, key: Array, state: LSHADEState, evaluator: Evaluator
    ) -> tuple[LSHADEState, Evaluator]:
        trial_key, archive_key = random.split(key)
        state = self._sort_and_shrink(state, evaluator.progress)
        members, at_once = state.population, _slice_size(state.population.size)

        vary = functools.partial(self._vary, trial_key, state, evaluator.space)
        unused = Trials(members.solutions, *jnp.zeros((2, members.size), evaluator.dtype))
        trials = rewrite_leading(unused, state.size, at_once, vary)
        alive = jnp.arange(members.size) < state.size
        cost, evaluator = evaluate_packed(evaluator, trials.solutions, alive, at_once)

        weights, room = improvement_weights(members.cost, cost), self._archive_room(state.size)
        return state.replace(
            population=members.where(
                alive & (cost <= members.cost), Population(trials.solutions, cost)
            ),
            memory=state.memory.updated(trials.scale, trials.crossover, weights),
            archive=state.archive.added(archive_key, members.solutions, cost < members.cost, room),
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
        order = rows(ascending_padded(state.population.cost, _slice_size(first)), place % size)
        members = rows(state.population, forms.barrier(order))
        count = jnp.minimum(state.archive.count, self._archive_room(size))
        return state.replace(
            population=members.replace(cost=jnp.where(place < size, members.cost, jnp.inf)),
            size=size,
            archive=state.archive.replace(count=count),
        )

    def _vary(self, key: Array, state: LSHADEState, box: Box, own: Array) -> Trials:
        """Equations 1 to 5 for the members numbered `own` `(rows,)`."""
        keys = random.split(random.fold_in(key, own[0]), 4)
        rate_key, mutation_key, crossover_key, repair_key = keys
        parents = rows(state.population.solutions, own)
        # Without the barriers, XLA repeats each draw inside every kernel that reads it.
        scale, crossover = forms.barrier(state.memory.draw(rate_key, len(own)))
        mutants = self._current_to_pbest(mutation_key, state, own, scale)
        mutants = repair_bounds(repair_key, self.bound_repair, box, mutants, parents)
        mask = binomial_mask(crossover_key, crossover[:, None], parents.shape)
        trials = forms.barrier(jnp.where(mask, mutants, parents))
        return Trials(trials, scale, crossover)

    def _current_to_pbest(self, key: Array, state: LSHADEState, own: Array, scale: Array) -> Array:
        """Equation 3: mutants `(rows, dim)` for the members `own` of the sorted population."""
        best_key, partner_key = random.split(key)
        members, size = state.population.solutions, state.size
        best = random.integers(
            best_key, jnp.maximum(jnp.round(self.best_share * size), 2), own.shape
        )
        best, (plus, minus) = forms.barrier(
            (best, partners(partner_key, own, size, state.archive.count))
        )
        archived = rows(state.archive.solutions, jnp.maximum(minus - size, 0))
        member = rows(members, jnp.minimum(minus, size - 1))
        difference = rows(members, plus) - jnp.where((minus < size)[:, None], member, archived)
        parents = rows(members, own)
        return parents + scale[:, None] * (rows(members, best) - parents + difference)


def _slice_size(population_size: int) -> int:
    return max(_FEWEST_ROWS, -(-population_size // (8 * _SLICES)) * 8)


def partners(key: Array, own: Array, size: Array, archived: Array) -> tuple[Array, Array]:
    """For each member in `own`, draw another of `size` members, and a third that may be archived.

    All three have shape `(rows,)`. Indices from `size` on stand for the archive.
    """
    plus_key, minus_key = random.split(key)
    plus = random.integers(plus_key, size - 1, own.shape)
    plus += plus >= own
    minus = random.integers(minus_key, size + archived - 2, own.shape)
    minus += minus >= jnp.minimum(own, plus)
    return plus, minus + (minus >= jnp.maximum(own, plus))
