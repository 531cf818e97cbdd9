"""Following an estimated gradient, with Adam, ClipUp or the user's Optax transformation.

D. P. Kingma and J. Ba, "Adam: A Method for Stochastic Optimization", arXiv:1412.6980.
N. E. Toklu, P. Liskowski and R. K. Srivastava, "ClipUp: A Simple and Powerful Optimizer for
Distribution-based Policy Evolution", arXiv:2008.02387.
"""

import math
from typing import Protocol, runtime_checkable

import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.algorithms.strategies.gaussian import Strategy, StrategyState
from jevo.core import Struct, checks, static
from jevo.core.types import PyTree

_MOMENTUM = 0.9
_SQUARE_MOMENTUM = 0.999
_EPSILON = 1e-8
_CLIPUP_SHARE = 0.2
"""Under noise Adam steps by about this share of its rate. So one default suits ClipUp too."""


class Adam(Struct):
    """Running means `(dim,)` of the gradient and its square."""

    first: Array
    second: Array
    steps: Array

    @classmethod
    def at_rest(cls, zero: Array) -> "Adam":
        return cls(zero, zero, jnp.zeros((), jnp.int32))

    def step(self, gradient: Array, rate: Array) -> tuple[Array, "Adam"]:
        """Return a step downhill of up to about `rate` on each axis."""
        first = _MOMENTUM * self.first + (1 - _MOMENTUM) * gradient
        second = _SQUARE_MOMENTUM * self.second + (1 - _SQUARE_MOMENTUM) * gradient**2
        steps = (self.steps + 1).astype(gradient.dtype)
        filled, square_filled = (
            -jnp.expm1(steps * math.log(momentum)) for momentum in (_MOMENTUM, _SQUARE_MOMENTUM)
        )
        step = -rate / filled * first / (jnp.sqrt(second / square_filled) + _EPSILON)
        return step, Adam(first, second, self.steps + 1)


class ClipUp(Struct):
    velocity: Array

    @classmethod
    def at_rest(cls, zero: Array) -> "ClipUp":
        return cls(zero)

    def step(self, gradient: Array, rate: Array) -> tuple[Array, "ClipUp"]:
        """Return a step downhill no longer than one of a fifth of `rate` on each axis."""
        top_speed = _CLIPUP_SHARE * rate * math.sqrt(len(gradient))
        velocity = _MOMENTUM * self.velocity - top_speed / 2 * (gradient / _length(gradient))
        velocity *= jnp.minimum(1, top_speed / _length(velocity))
        return velocity, ClipUp(velocity)


def _length(vector: Array) -> Array:
    return jnp.maximum(jnp.sqrt(jnp.sum(vector**2)), math.sqrt(np.finfo(vector.dtype).tiny))


_BUILT_IN: dict[str, type[Adam] | type[ClipUp]] = {"adam": Adam, "clipup": ClipUp}


@runtime_checkable
class Transformation(Protocol):
    """What jevo needs of an `optax.GradientTransformation`."""

    def init(self, params: Array, /) -> PyTree: ...
    def update(self, gradient: Array, state: PyTree, params: Array, /) -> tuple[Array, PyTree]: ...


class GradientStrategy(Strategy[PyTree]):
    """Estimates a gradient from mirrored pairs of points, and gives it to an optimiser."""

    _mirrored = True

    population_size: int = static(default=32)
    optimizer: str | Transformation = static(default="adam")
    learning_rate: float = 1.0
    learning_rate_decay: float = 0.1
    weight_decay: float = 0.0

    def __post_init__(self) -> None:
        checks.integer("population_size", self.population_size, 2)
        super().__post_init__()
        rates = {
            "learning_rate": checks.real("learning_rate", self.learning_rate, 0, 1e12),
            "learning_rate_decay": checked_decay("learning_rate_decay", self.learning_rate_decay),
            "weight_decay": checks.real("weight_decay", self.weight_decay, 0, 1e12),
        }
        self._normalise(**rates)
        if isinstance(self.optimizer, str):
            self._normalise(optimizer=checks.choice("optimizer", self.optimizer, _BUILT_IN))
            return
        if not isinstance(self.optimizer, Transformation):
            raise TypeError(
                f'optimizer={self.optimizer!r:.80} must be "adam", "clipup", or an Optax '
                "transformation such as optax.adamw(0.01)"
            )
        for name, value in rates.items():
            if value != self.__dataclass_fields__[name].default:
                raise ValueError(
                    f"{name}={value} would do nothing beside an Optax optimizer; set it there"
                )

    def _first_memory(self, mean: Array) -> PyTree:
        if isinstance(self.optimizer, str):
            return _BUILT_IN[self.optimizer].at_rest(jnp.zeros_like(mean))
        return self.optimizer.init(mean)

    def _descend(
        self, state: StrategyState[PyTree], gradient: Array, progress: Array
    ) -> tuple[Array, PyTree]:
        """Return the next mean and memory, from the cost's `gradient` `(dim,)` per scale."""
        mean, scale = state.gaussian.mean, state.scale
        if not isinstance(self.optimizer, str):
            # Optax works in the user's own units, as it does anywhere else.
            slope = jnp.where(scale > 0, gradient / scale, 0)
            step, memory = self.optimizer.update(slope, state.memory, mean)
            return mean + step.astype(mean.dtype), memory
        rate = decayed(self.learning_rate, self.learning_rate_decay, progress)
        step, memory = state.memory.step(gradient, rate)
        lost = jnp.minimum(rate * scale * self.weight_decay, 1)
        return mean + (scale * step - lost * mean), memory


def checked_decay(name: str, value: float) -> float:
    """Check the share of its first value that a setting has left at the end of a run."""
    return checks.real(name, value, 1e-12, 1)


def decayed(first: float, decay: float, progress: Array) -> Array:
    """Return a setting that falls geometrically, from `first` to `decay` times that."""
    return first * decay**progress
