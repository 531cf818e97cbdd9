"""Policy gradients with parameter-based exploration.

F. Sehnke, C. Osendorfer, T. Rückstieß, A. Graves, J. Peters and J. Schmidhuber,
"Parameter-exploring Policy Gradients", Neural Networks 23, 2010, with the ranks and the limit on a
deviation's change of N. E. Toklu, P. Liskowski and R. K. Srivastava, arXiv:2008.02387.
"""

import jax.numpy as jnp
from jax import Array

from jevo.algorithms.strategies.descent import GradientStrategy, Transformation
from jevo.algorithms.strategies.gaussian import Gaussian, StrategyState, weighted_sum
from jevo.algorithms.strategies.utilities import centred_ranks
from jevo.core import Evaluator, checks, static
from jevo.core.types import PyTree

_LARGEST_CHANGE = 0.2
"""Of a deviation in one generation, as a share."""


class PGPE(GradientStrategy):
    """PGPE: mirrored samples give a gradient for the mean, and one for each axis's deviation.

    Lengths are in scales: the `scale` of the `Reals`, or a fifth of a box's width.

    Args:
        population_size: Evaluations in each generation; an even number.
        mutation_scale: The first standard deviation of the samples.
        deviation_learning_rate: How fast the deviations follow their gradient.
        optimizer: For the mean: "clipup", "adam", or an Optax transformation. That works in the
            variables' own units, and takes the place of the next three settings.
        learning_rate: At first. Adam moves the mean by up to about this along each axis, and ClipUp
            by up to a fifth of it, as a root mean square.
        learning_rate_decay: The share of that which is left when the run meets its limit.
        weight_decay: Pulls the mean towards 0, as in AdamW.
    """

    name = "pgpe"
    _separable = True

    optimizer: str | Transformation = static(default="clipup")
    deviation_learning_rate: float = 0.1

    def __post_init__(self) -> None:
        super().__post_init__()
        rate = checks.real("deviation_learning_rate", self.deviation_learning_rate, 0, 1e12)
        self._normalise(deviation_learning_rate=rate)

    def step(
        self, key: Array, state: StrategyState[PyTree], evaluator: Evaluator
    ) -> tuple[StrategyState[PyTree], Evaluator]:
        progress, deviation = evaluator.progress, state.gaussian.deviation
        draws, generation, evaluator = self._sample(key, state, evaluator)
        ahead, behind = centred_ranks(generation.cost).reshape(-1, 2).T / self.population_size

        gradient = deviation * weighted_sum(ahead - behind, draws)
        mean, memory = self._descend(state, gradient, progress)
        # Centred ranks sum to 0, which is the paper's baseline.
        change = -self.deviation_learning_rate * weighted_sum(ahead + behind, draws**2 - 1)
        deviation *= 1 + jnp.clip(change, -_LARGEST_CHANGE, _LARGEST_CHANGE)
        learnt = Gaussian(mean, deviation)
        return self._moved(state, learnt, memory, generation), evaluator
