"""OpenAI's evolution strategy.

T. Salimans, J. Ho, X. Chen, S. Sidor and I. Sutskever, "Evolution Strategies as a Scalable
Alternative to Reinforcement Learning", arXiv:1703.03864.
"""

from jax import Array

from jevo.algorithms.strategies.descent import GradientStrategy, checked_decay, decayed
from jevo.algorithms.strategies.gaussian import Gaussian, StrategyState, weighted_sum
from jevo.algorithms.strategies.utilities import centred_ranks
from jevo.core import Evaluator
from jevo.core.types import PyTree


class OpenES(GradientStrategy):
    """OpenAI's evolution strategy: Adam on a gradient from mirrored samples and centred ranks.

    Lengths are in scales: the `scale` of the `Reals`, or a fifth of a box's width.

    Args:
        population_size: Evaluations in each generation; an even number.
        mutation_scale: The first standard deviation of the samples.
        mutation_scale_decay: The share of that which is left when the run meets its limit.
        optimizer: "adam", "clipup", or an Optax transformation. That works in the variables' own
            units, and takes the place of the next three settings.
        learning_rate: At first. Adam moves the mean by up to about this along each axis, and ClipUp
            by up to a fifth of it, as a root mean square.
        learning_rate_decay: The share of that which is left when the run meets its limit.
        weight_decay: Pulls the mean towards 0, as in AdamW.
    """

    name = "openes"

    mutation_scale_decay: float = 0.2

    def __post_init__(self) -> None:
        super().__post_init__()
        decay = checked_decay("mutation_scale_decay", self.mutation_scale_decay)
        self._normalise(mutation_scale_decay=decay)

    def step(
        self, key: Array, state: StrategyState[PyTree], evaluator: Evaluator
    ) -> tuple[StrategyState[PyTree], Evaluator]:
        progress = evaluator.progress
        draws, generation, evaluator = self._sample(key, state, evaluator)
        ahead, behind = centred_ranks(generation.cost).reshape(-1, 2).T
        weights = (ahead - behind) / (self.population_size * state.gaussian.deviation)

        mean, memory = self._descend(state, weighted_sum(weights, draws), progress)
        deviation = decayed(self.mutation_scale, self.mutation_scale_decay, progress)
        learnt = Gaussian(mean, deviation)
        return self._moved(state, learnt, memory, generation), evaluator
