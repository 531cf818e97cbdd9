"""The separable natural evolution strategy.

T. Schaul, T. Glasmachers and J. Schmidhuber, "High Dimensions and Heavy Tails for Natural
Evolution Strategies", GECCO 2011.
"""

import math

import jax.numpy as jnp
from jax import Array

from jevo.algorithms.strategies.descent import checked_decay, decayed
from jevo.algorithms.strategies.gaussian import Gaussian, Strategy, StrategyState, weighted_sum
from jevo.algorithms.strategies.utilities import by_rank, log_weights
from jevo.core import Evaluator, checks


class SNES(Strategy[None]):
    """Separable NES: the natural gradient of a mean, and of a deviation for each axis.

    Args:
        population_size: Evaluations in each generation. By default 4 + floor(3 ln dim).
        mutation_scale: The first standard deviation of the samples, in scales: the `scale` of the
            `Reals`, or a fifth of a box's width.
        learning_rate: Of the mean, at first.
        learning_rate_decay: The share of that which is left when the run meets its limit.
        deviation_learning_rate: By default (3 + ln dim) / (5 sqrt dim).
    """

    name = "snes"
    _separable = True

    learning_rate: float = 1.0
    learning_rate_decay: float = 1.0
    deviation_learning_rate: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.deviation_learning_rate is not None:
            rate = checks.real("deviation_learning_rate", self.deviation_learning_rate, 0, 10)
            self._normalise(deviation_learning_rate=rate)
        self._normalise(
            learning_rate=checks.real("learning_rate", self.learning_rate, 0, 100),
            learning_rate_decay=checked_decay("learning_rate_decay", self.learning_rate_decay),
        )

    def step(
        self, key: Array, state: StrategyState[None], evaluator: Evaluator
    ) -> tuple[StrategyState[None], Evaluator]:
        mean, deviation = state.gaussian.mean, state.gaussian.deviation
        rate = decayed(self.learning_rate, self.learning_rate_decay, evaluator.progress)
        draws, generation, evaluator = self._sample(key, state, evaluator)
        size, dim = draws.shape
        utility = by_rank(generation.cost, log_weights(size, size / 2 + 1) - 1 / size)

        step = rate * state.scale * deviation * weighted_sum(utility, draws)
        growth = jnp.exp(self._deviation_rate(dim) / 2 * weighted_sum(utility, draws**2 - 1))
        learnt = Gaussian(mean + step, deviation * growth)
        return self._moved(state, learnt, None, generation), evaluator

    def _first_memory(self, mean: Array) -> None:
        return None

    def _deviation_rate(self, dim: int) -> float:
        usual = (3 + math.log(dim)) / (5 * math.sqrt(dim))
        return usual if self.deviation_learning_rate is None else self.deviation_learning_rate
