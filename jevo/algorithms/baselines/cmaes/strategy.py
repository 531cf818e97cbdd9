"""The covariance matrix adaptation evolution strategy.

N. Hansen, "The CMA Evolution Strategy: A Tutorial", arXiv:1604.00772.
A. Auger and N. Hansen, "A Restart CMA Evolution Strategy With Increasing Population Size", 2005.
R. Ros and N. Hansen, "A Simple Modification in CMA-ES Achieving Linear Time and Space
Complexity", 2008.
"""

import math

import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.algorithms.baselines.cmaes.constants import Constants
from jevo.algorithms.baselines.cmaes.distribution import Distribution
from jevo.algorithms.baselines.cmaes.generation import Generation, Summary
from jevo.algorithms.sizes import require_room
from jevo.core import (
    Algorithm,
    Box,
    Evaluator,
    Population,
    Reals,
    Space,
    Struct,
    checks,
    forms,
    random,
    static,
    trees,
)
from jevo.core.evaluation.evaluator import problem_of
from jevo.core.trees import rows
from jevo.machine import require_memory
from jevo.operators.folding import fold, mirror, nominal_width, unfold, widest_deviation
from jevo.operators.starting import points_about_start

_FLAT_GENERATIONS = 10
_POINT_TOLERANCE = 10
"""Points count as equal within so many times the tolerance of costs."""
_CLOSED_IN = 0.01
"""With no bounds, equal costs are a plateau until a deviation is below this share of its first."""
_PLATEAU_GROWTH, _PLATEAU_WIDEST = 1.25, 3
"""A plateau widens the deviation by one factor a generation, up to the other times its first."""
_SETTLING = 50
"""Generations after a restart until, under noise, the mean is a better bet than the best point."""


class Search(Struct):
    """One descent, from a start to the next restart."""

    distribution: Distribution
    restarts: Array
    """How many came before it."""
    record: Array
    """The lowest median cost of a generation."""
    stalled: Array
    """Generations since that record."""
    flat: Array
    """Generations in a row whose better half had all the same cost."""


class CMAESState(Struct):
    population: Population
    """The latest batch. The next step learns from it."""
    generation: Generation
    search: Search
    steps: Array
    box: Box | Reals


class CMAES(Algorithm[CMAESState]):
    """CMA-ES with the active update and IPOP restarts.

    A step always evaluates `population_size` points. After restarts, when a generation has grown
    to several times that, it takes as many steps.

    Args:
        population_size: The size of a generation at first. By default 4 + floor(3 ln dim).
        step_size: The first standard deviation on each axis, as a share of the box's width. The
            `Reals` count as five scales wide, so that the default is their scale.
        diagonal: Whether to learn variances alone, at a cost linear in the dimension.
        active: Whether the worse half of a generation takes variance away.
        restarts: Whether a search that has converged or stalled starts again at a random point.
            With no bounds it must have converged, and starts again from where it is.
        max_population_size: Each restart doubles the generation, unless that would exceed this.
        tolerance: A search has converged when costs differ by less than this share of their size,
            or points by less than ten times this share of theirs.
    """

    name = "cmaes"
    spaces = (Box, Reals)
    guarded_arrays = ("generation.draws", "generation.cost")

    population_size: int | None = static(default=None)
    step_size: float = 0.2
    diagonal: bool = static(default=False)
    active: bool = static(default=True)
    restarts: bool = static(default=True)
    max_population_size: int = static(default=1024)
    tolerance: float = 1e-12

    def __post_init__(self) -> None:
        if self.population_size is not None:
            size = checks.integer("population_size", self.population_size, 2)
            self._normalise(population_size=size)
        self._normalise(
            step_size=checks.real("step_size", self.step_size, 1e-30, 1),
            diagonal=checks.flag("diagonal", self.diagonal),
            active=checks.flag("active", self.active),
            restarts=checks.flag("restarts", self.restarts),
            max_population_size=checks.integer("max_population_size", self.max_population_size),
            tolerance=checks.real("tolerance", self.tolerance, 0, 1),
        )

    def check(self, space: Space) -> None:
        super().check(space)
        dim, sizes = space.dim, self._sizes(space.dim)
        if not self.diagonal:
            require_memory(8 * dim**2, f"the covariance at dim={dim}", "use diagonal=True")
        weights = 8 * len(sizes) * sizes[-1]
        require_room(
            sizes[-1] * dim + weights,
            dim=dim,
            population_size=sizes[0],
            max_population_size=self.max_population_size,
        )

    def init(self, key: Array, evaluator: Evaluator) -> tuple[CMAESState, Evaluator]:
        box, zero = evaluator.space, jnp.zeros((), jnp.int32)
        sizes = self._sizes(box.dim)
        if isinstance(box, Reals):
            solutions = points_about_start(key, sizes[0], self._first_deviation(box), evaluator)
        else:
            solutions = evaluator.starting_points(key, sizes[0])
        cost, evaluator = evaluator(solutions)
        search = self._search_from(solutions[0], box, zero)
        draws = search.distribution.draws(unfold(box, solutions, search.distribution.mean))
        # The first point is the mean. A negative weight would stretch its rounding to a full draw.
        draws = draws.at[0].set(0)
        shape = (sizes[-1] // sizes[0], *solutions.shape)
        empty = Generation(jnp.zeros(shape, cost.dtype), jnp.zeros(shape[:2], cost.dtype))
        generation = empty.with_batch(zero, draws, cost)
        return CMAESState(Population(solutions, cost), generation, search, zero, box), evaluator

    def step(
        self, key: Array, state: CMAESState, evaluator: Evaluator
    ) -> tuple[CMAESState, Evaluator]:
        restart_key, draw_key = random.split(key)
        box, steps = evaluator.space, state.steps + 1

        complete = self._slot(steps, state.search) == 0
        search = self._learn(state, complete)
        if self.restarts:
            search = self._restart_if_over(restart_key, search, steps, box)

        draws = random.normal(draw_key, state.population.solutions.shape, evaluator.dtype)
        solutions = fold(box, search.distribution.points(draws))
        slot, wanted = self._slot(steps, search), evaluator.remaining > 0
        cost, evaluator = evaluator(solutions)
        generation = state.generation.with_batch(slot, draws, cost, wanted)
        return CMAESState(Population(solutions, cost), generation, search, steps, box), evaluator

    def with_population(self, state: CMAESState, population: Population) -> CMAESState:
        """Inject solutions: the next update treats them as if it had drawn them."""
        distribution, slot = state.search.distribution, self._slot(state.steps, state.search)
        foreign = jnp.any(population.solutions != state.population.solutions, axis=1)
        injected = distribution.draws(unfold(state.box, population.solutions, distribution.mean))
        draws = trees.where(foreign, injected, state.generation.batch(slot)[0])
        generation = state.generation.with_batch(slot, draws, population.cost)
        return state.replace(population=population, generation=generation)

    def recommendation(self, state: CMAESState, evaluator: Evaluator) -> Array:
        """Return the mean, unless a restart has thrown away what led to the best point."""
        search = state.search
        settled = search.restarts == 0
        if problem_of(evaluator).noisy:
            settled |= search.distribution.age >= _SETTLING
        mean = fold(state.box, search.distribution.mean)
        return jnp.where(settled, mean, evaluator.best_solution)

    def trace(self, state: CMAESState) -> dict[str, Array]:
        return {
            "largest_deviation": state.search.distribution.deviation.max(),
            "restarts": state.search.restarts,
        }

    def _sizes(self, dim: int) -> list[int]:
        """List the sizes that a generation goes through."""
        sizes = [self.population_size or 4 + int(3 * math.log(dim))]
        while self.restarts and 2 * sizes[-1] <= self.max_population_size:
            sizes.append(2 * sizes[-1])
        return sizes

    def _batches(self, restarts: Array, dim: int) -> Array:
        """Return how many steps a generation takes after so many restarts."""
        return 1 << jnp.minimum(restarts, len(self._sizes(dim)) - 1)

    def _slot(self, steps: Array, search: Search) -> Array:
        """Return the place in its generation of the batch that step number `steps` draws."""
        return steps & (self._batches(search.restarts, len(search.distribution.mean)) - 1)

    def _constants(self, search: Search) -> Constants:
        mean = search.distribution.mean
        sizes = self._sizes(len(mean))
        table = Constants.table(len(mean), sizes, self.diagonal, self.active, mean.dtype)
        level = jnp.minimum(search.restarts, len(sizes) - 1)
        return rows(table, level)

    def _first_deviation(self, box: Box | Reals) -> Array:
        return self.step_size * nominal_width(box)

    def _search_from(self, solution: Array, box: Box | Reals, restarts: Array) -> Search:
        mean = unfold(box, solution, solution)
        distribution = Distribution.around(mean, self._first_deviation(box), self.diagonal)
        zero = jnp.zeros((), jnp.int32)
        return Search(distribution, restarts, jnp.full((), jnp.inf, mean.dtype), zero, zero)

    def _learn(self, state: CMAESState, complete: Array) -> Search:
        """If the generation is `complete`, move the distribution and note the progress."""

        def renew(distribution: Distribution) -> Distribution:
            # A mirror image of the box would do as well, but has coarser floats.
            return distribution.factored().mirrored(*mirror(state.box, distribution.mean))

        def learn(search: Search) -> Search:
            c, old = self._constants(search), search.distribution
            # Under vmap every run comes here, and the loop is as long as the longest asks.
            batches = jnp.where(complete, self._batches(search.restarts, state.box.dim), 0)
            summary = state.generation.summary(batches, old, c)
            new = old.updated(summary.shift, summary.spread, c)
            due = new.age % c.factor_interval.astype(jnp.int32) == 0
            new = forms.when_any(due & complete, renew, new)
            widest = widest_deviation(state.box, self.step_size)
            new = new.replace(deviation=jnp.minimum(new.deviation, widest))
            if isinstance(state.box, Reals):
                new = self._across_plateau(old, new, summary, state.box)
            return self._note_progress(search.replace(distribution=new), summary)

        return trees.when(complete, learn, state.search)

    def _across_plateau(
        self, old: Distribution, new: Distribution, summary: Summary, space: Reals
    ) -> Distribution:
        """A generation of equal costs has no ranks to learn from, so stay, and look wider."""
        widest = jnp.maximum(_PLATEAU_WIDEST * self._first_deviation(space), old.deviation)
        wider = old.replace(deviation=jnp.minimum(_PLATEAU_GROWTH * old.deviation, widest))
        plateau = (summary.best == summary.worst) & ~self._closed_in(old, space)
        return trees.where(plateau, wider, new.replace(mean=space.clip(new.mean)))

    def _closed_in(self, distribution: Distribution, space: Reals) -> Array:
        return jnp.any(distribution.deviation <= _CLOSED_IN * self._first_deviation(space))

    def _note_progress(self, search: Search, summary: Summary) -> Search:
        best, median = summary.best, summary.median
        tolerance = jnp.maximum(self.tolerance, np.finfo(best.dtype).eps)
        improved = median + tolerance * jnp.abs(median) < search.record
        flat = median <= best + tolerance * jnp.abs(best)
        return search.replace(
            record=jnp.where(improved, median, search.record),
            stalled=jnp.where(improved, 0, search.stalled + 1),
            flat=jnp.where(flat, search.flat + 1, 0),
        )

    def _restart_if_over(
        self, key: Array, search: Search, steps: Array, box: Box | Reals
    ) -> Search:
        """Start again once the points or costs agree, or in a box, once costs stop falling."""
        mean, deviation = search.distribution.mean, search.distribution.deviation
        scale = jnp.minimum(jnp.abs(mean).max(), nominal_width(box))
        converged = jnp.all(deviation <= _POINT_TOLERANCE * self.tolerance * scale)
        flat = search.flat >= _FLAT_GENERATIONS
        if isinstance(box, Reals):
            # Noise would pass for a stall, and a plateau for the floor of a valley.
            over = converged | (flat & self._closed_in(search.distribution, box))
        else:
            stalled = search.stalled.astype(box.dtype) >= self._constants(search).patience
            over = converged | stalled | flat
        # Generations end at multiples of their length, so that batched runs learn together.
        aligned = steps & (self._batches(search.restarts + 1, box.dim) - 1) == 0

        def restart(ended: Search) -> Search:
            start = mean if isinstance(box, Reals) else box.sample(key)
            return self._search_from(start, box, ended.restarts + 1)

        return trees.when(over & aligned, restart, search)
