"""The limited-memory matrix adaptation evolution strategy.

I. Loshchilov, T. Glasmachers and H.-G. Beyer, "Limited-Memory Matrix Adaptation for Large Scale
Black-box Optimization", arXiv:1705.06693.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.linalg import solve_triangular

from jevo.algorithms.baselines.cmaes.distribution import product
from jevo.algorithms.sizes import require_room
from jevo.algorithms.strategies.gaussian import (
    Gaussian,
    Strategy,
    StrategyState,
    usual_size,
    weighted_sum,
)
from jevo.algorithms.strategies.utilities import by_rank, log_weights
from jevo.core import Evaluator, Space, Struct, checks, static
from jevo.core.types import Floats

_FEWEST_AXES_PER_MEMBER = 4
"""The paper's rates pass 1 in few dimensions, so they are set as if there were at least so many."""


class Paths(Struct):
    """Fading sums of the selected draws."""

    directions: Array
    """`(memory_size, dim)`: those along which the last generation was stretched."""
    age: Array
    """How many generations they have taken in."""
    push: Array
    """`(dim,)`: the last generation's selected draws, which they take in at the next step."""
    step_path: Array
    """`(dim,)`: p_sigma."""


class LMMAES(Strategy[Paths]):
    """LM-MA-ES: learns a few directions in which thousands of interacting variables should move.

    Args:
        population_size: Evaluations in each generation. By default 4 + floor(3 ln dim).
        mutation_scale: The first standard deviation of the samples, in scales: the `scale` of the
            `Reals`, or a fifth of a box's width.
        memory_size: How many directions it learns. By default 4 + floor(3 ln dim).
    """

    name = "lm-ma-es"

    memory_size: int | None = static(default=None)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.memory_size is not None:
            self._normalise(memory_size=checks.integer("memory_size", self.memory_size))

    def check(self, space: Space) -> None:
        super().check(space)
        count = self.memory_size or usual_size(space.dim)
        require_room(2 * count * (space.dim + count), memory_size=count, dim=space.dim)

    def step(
        self, key: Array, state: StrategyState[Paths], evaluator: Evaluator
    ) -> tuple[StrategyState[Paths], Evaluator]:
        mean, deviation = state.gaussian.mean, state.gaussian.deviation
        paths = self._taken_in(state.memory)
        draws, generation, evaluator = self._sample(key, state.replace(memory=paths), evaluator)
        size, dim = draws.shape
        weights = by_rank(generation.cost, log_weights(size, size // 2 + 0.5))
        shift = weighted_sum(weights, draws)
        # Where ties have spread the weights, this keeps the paths at their unbiased length.
        push = shift / jnp.linalg.norm(weights)

        step_rate = 2 * size / self._axes(dim)
        step_path = _faded(paths.step_path, np.asarray(step_rate), push)
        growth = jnp.exp(jnp.minimum(step_rate / 2 * (jnp.mean(step_path**2) - 1), 1))
        step = deviation * state.scale * self._shaped(paths, shift[None])[0]
        learnt = Gaussian(mean + step, deviation * growth)
        paths = paths.replace(push=push, step_path=step_path)
        return self._moved(state, learnt, paths, generation), evaluator

    def _first_memory(self, mean: Array) -> Paths:
        zero, count = jnp.zeros_like(mean), self.memory_size or usual_size(len(mean))
        return Paths(jnp.zeros((count, len(mean)), mean.dtype), jnp.int32(-1), zero, zero)

    def _axes(self, dim: int) -> int:
        return max(dim, _FEWEST_AXES_PER_MEMBER * self._size(dim))

    def _taken_in(self, paths: Paths) -> Paths:
        count, dim = paths.directions.shape
        rates = self._size(dim) / self._axes(dim) * 0.25 ** np.arange(count)
        directions = _faded(paths.directions, rates[:, None], paths.push[None])
        return paths.replace(directions=directions, age=paths.age + 1)

    def _shaped(self, memory: Paths, draws: Array) -> Array:
        """Apply `d = (1 - c) d + c m (m . d)` for each direction m in turn, with no loop.

        Each turn adds a multiple of its direction, which depends on the earlier multiples alone.
        Together they therefore solve a small triangular system.
        """
        directions = memory.directions
        count, dim = directions.shape
        rates = jnp.asarray((2 / 3) ** np.arange(count) / self._axes(dim), draws.dtype)
        rates = jnp.where(jnp.arange(count) < memory.age, rates, 0)
        odds = (rates / (1 - rates))[:, None]
        system = -odds * product(directions, directions.T)
        along = odds * product(directions, draws.T)
        multiples = solve_triangular(system, along, lower=True, unit_diagonal=True)
        return jnp.prod(1 - rates) * (draws + product(multiples.T, directions))


def _faded(path: Array, rate: Floats, push: Array) -> Array:
    kept, added = (part.astype(path.dtype) for part in (1 - rate, np.sqrt(rate * (2 - rate))))
    faded: Array = path * kept + push * added
    return faded
