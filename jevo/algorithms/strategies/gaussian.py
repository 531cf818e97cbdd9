"""What the strategies share: a normal distribution, the points drawn from it, and its mean.

Deviations and rates are in *scales*, the unit that the space gives each axis, so that one default
suits any problem. A state holds no population. It holds the key that drew the last one.
"""

import abc
import math
from typing import ClassVar, Generic, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.algorithms.sizes import require_room
from jevo.algorithms.strategies.utilities import median
from jevo.core import (
    Algorithm,
    Box,
    Evaluator,
    Population,
    Reals,
    Space,
    Struct,
    checks,
    random,
    seeds,
    static,
    trees,
)
from jevo.core.evaluation.evaluator import problem_of, starts_of, tally_of
from jevo.operators.folding import SCALES_PER_WIDTH, WIDEST_SHARE, fold, nominal_width, unfold
from jevo.operators.kernels.normals import normals

_WIDEST_UNBOUNDED = 1e15
"""The largest deviation, whose square float32 still holds."""

Memory = TypeVar("Memory")
"""What a strategy learns besides its distribution."""


class Gaussian(Struct):
    """A `mean` `(dim,)`, and a `deviation` in scales: one for all axes, or `(dim,)`."""

    mean: Array
    deviation: Array


class Generation(Struct):
    """All that it takes to draw a generation again, and the costs `(size,)` that it met."""

    source: Gaussian
    key: Array
    """The words of its key."""
    cost: Array
    cut_short: Array
    """Whether the budget ran out in it, which makes its ranks meaningless."""


class StrategyState(Struct, Generic[Memory]):
    gaussian: Gaussian
    memory: Memory
    last: Generation
    space: Box | Reals
    noisy: bool = static(default=False)

    @property
    def scale(self) -> Array:
        """The length `(dim,)` of a scale on each axis; 0 where a box pins it."""
        return nominal_width(self.space) / SCALES_PER_WIDTH


class Strategy(Algorithm[StrategyState[Memory]], Generic[Memory]):
    """Draws each generation from a normal distribution, and recommends its mean."""

    spaces = (Box, Reals)
    _mirrored: ClassVar[bool] = False
    """Whether each draw gives two points, on opposite sides of the mean."""
    _separable: ClassVar[bool] = False
    """Whether each axis has a deviation of its own."""

    population_size: int | None = static(default=None)
    mutation_scale: float = 1.0

    def __post_init__(self) -> None:
        if self.population_size is not None:
            size = checks.integer("population_size", self.population_size, 2)
            if self._mirrored and size % 2:
                raise ValueError(f"population_size={size} must be even, for points come in pairs")
            self._normalise(population_size=size)
        scale = checks.real("mutation_scale", self.mutation_scale, 1e-12, 1e12)
        self._normalise(mutation_scale=scale)

    def check(self, space: Space) -> None:
        super().check(space)
        size = self._size(space.dim)
        require_room(1.5 * size * space.dim, population_size=size, dim=space.dim)

    def init(self, key: Array, evaluator: Evaluator) -> tuple[StrategyState[Memory], Evaluator]:
        """Evaluate the starting points among others drawn about the first. Nothing is learnt."""
        start_key, draw_key = random.split(key)
        space, size = evaluator.space, self._size(evaluator.space.dim)
        starts = starts_of(evaluator)
        starts = evaluator.starting_points(start_key, 1) if starts is None else starts[:size]
        mean = unfold(space, starts[0], starts[0])
        deviation = jnp.full(mean.shape if self._separable else (), self.mutation_scale, mean.dtype)
        gaussian = Gaussian(mean, deviation)
        words, no = jax.random.key_data(draw_key), jnp.zeros((), bool)
        last = Generation(gaussian, words, jnp.zeros(size, mean.dtype), no)
        state = StrategyState(
            gaussian, self._first_memory(mean), last, space, bool(problem_of(evaluator).noisy)
        )

        cost, evaluator = evaluator(self.population(state).solutions.at[: len(starts)].set(starts))
        # The drawn points whose places the starts took have not been evaluated.
        return state.replace(last=last.replace(cost=cost.at[: len(starts)].set(np.inf))), evaluator

    def recommendation(self, state: StrategyState[Memory], evaluator: Evaluator) -> Array:
        """Return the distribution's mean."""
        return fold(state.space, state.gaussian.mean)

    def trace(self, state: StrategyState[Memory]) -> dict[str, Array]:
        return {
            "deviation": state.gaussian.deviation.mean(),
            "median_cost": median(state.last.cost),
        }

    def population(self, state: StrategyState[Memory]) -> Population:
        """Draw the last generation again."""
        draws = self._draws(seeds.as_key(state.last.key), state)
        return Population(self._points(state, state.last.source, draws), state.last.cost)

    def with_population(
        self, state: StrategyState[Memory], population: Population
    ) -> StrategyState[Memory]:
        """Move the mean to a newcomer that beats the whole last generation, if there is one."""
        if state.noisy:
            # The best of many noisy values is a lucky sample, and far worse than the mean.
            return state
        best, mean = population.best(), state.gaussian.mean
        moved = unfold(state.space, best.solutions, mean)
        mean = jnp.where(best.cost < state.last.cost.min(), moved, mean)
        return state.replace(gaussian=state.gaussian.replace(mean=mean))

    @abc.abstractmethod
    def _first_memory(self, mean: Array) -> Memory: ...

    def _shaped(self, memory: Memory, draws: Array) -> Array:
        """Give standard normal `draws` `(n, dim)` the shape that has been learnt."""
        return draws

    def _size(self, dim: int) -> int:
        return self.population_size or usual_size(dim)

    def _sample(
        self, key: Array, state: StrategyState[Memory], evaluator: Evaluator
    ) -> tuple[Array, Generation, Evaluator]:
        """Evaluate a generation. Its draws are `(size, dim)`, or if mirrored, half as many."""
        draws = self._draws(key, state)
        cost, after = evaluator(self._points(state, state.gaussian, draws))
        # Asking what remains would tie the run to its limits. Islands count their points together.
        counted = tally_of(after).evaluations[0] - tally_of(evaluator).evaluations[0]
        cut_short = (counted % len(cost) != 0) & (cost.max() == np.inf)
        words = jax.random.key_data(key)[-2:]
        return draws, Generation(state.gaussian, words, cost, cut_short), after

    def _moved(
        self, state: StrategyState[Memory], learnt: Gaussian, memory: Memory, generation: Generation
    ) -> StrategyState[Memory]:
        """Return the next state. A generation that the budget has cut short moves nothing."""
        space, mean = state.space, learnt.mean
        if isinstance(space, Reals):
            # A point that overflows is clipped, so only the state itself need be kept finite.
            mean, widest = space.clip(mean), jnp.asarray(_WIDEST_UNBOUNDED)
        else:
            widest = jnp.maximum(self.mutation_scale, SCALES_PER_WIDTH * WIDEST_SHARE)
        bounded = Gaussian(mean, jnp.minimum(learnt.deviation, widest))
        gaussian = trees.where(generation.cut_short, state.gaussian, bounded)
        return StrategyState(gaussian, memory, generation, space, state.noisy)

    def _draws(self, key: Array, state: StrategyState[Memory]) -> Array:
        mean = state.gaussian.mean
        count = self._size(len(mean)) // (2 if self._mirrored else 1)
        return normals(key, (count, len(mean)), mean.dtype)

    def _points(self, state: StrategyState[Memory], source: Gaussian, draws: Array) -> Array:
        steps = (source.deviation * state.scale)[None] * self._shaped(state.memory, draws)
        if self._mirrored:
            sides = np.array([1, -1], steps.dtype)[None, :, None]
            steps = (sides * steps[:, None]).reshape(-1, steps.shape[1])
        return fold(state.space, source.mean[None] + steps)


def usual_size(dim: int) -> int:
    """Return Hansen's size of a generation, 4 + floor(3 ln dim)."""
    return 4 + int(3 * math.log(dim))


def weighted_sum(weights: Array, rows: Array) -> Array:
    """Add up `rows` `(n, dim)` with `weights` `(n,)`."""
    return jnp.matmul(weights, rows, precision="highest")
