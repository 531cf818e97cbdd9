"""Noticing that the landscape has changed."""

from typing import TypeVar

import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core import Algorithm, Evaluator, Population, Struct, checks, forms, is_ordinary, static
from jevo.core.evaluation.evaluator import problem_of

State = TypeVar("State")

_ROUNDING_STEPS = 128
"""A cost that moves by fewer floating-point steps than this may only have been rounded anew."""
_NOISE_SAMPLES = 32
_NOISE_MARGIN = 6
"""In standard deviations of the difference between two noisy costs."""
_HALF_NORMAL_MEDIAN = 0.6745


class Sentinel(Struct):
    """One fixed point `(dim,)`, evaluated again at each check. These evaluations count."""

    point: Population
    threshold: Array

    def evaluate(
        self, points: Array, active: Array, evaluator: Evaluator
    ) -> tuple[Array, Array, "Sentinel", Evaluator]:
        """Return the costs of `points` `(n, dim)`, and whether a change has come by their end."""
        batch = jnp.concatenate([points, self.point.solutions[None]])
        costs, evaluator = evaluator(batch, active=jnp.pad(active, (0, 1), constant_values=True))
        cost, last = costs[-1], self.point.cost
        ordinary = is_ordinary(cost) & is_ordinary(last)
        new, old = jnp.where(ordinary, cost, 0), jnp.where(ordinary, last, 0)
        rounding = _ROUNDING_STEPS * float(np.finfo(cost.dtype).eps) * jnp.abs(old)
        changed = jnp.where(ordinary, jnp.abs(new - old) > self.threshold + rounding, cost != last)
        point = self.point.replace(cost=jnp.where(changed, cost, last))
        return costs[:-1], changed, self.replace(point=point), evaluator

    def change_pending(self, evaluator: Evaluator) -> Array:
        """Say no: a sentinel learns of a change only when it is evaluated."""
        return jnp.zeros((), bool)

    def before_change(self, active: Array, evaluator: Evaluator) -> Array:
        """Return `active` as it is."""
        return active

    def allowing_for_noise(self, evaluator: Evaluator) -> tuple["Sentinel", Evaluator]:
        """Sample the point's cost, and raise the threshold clear of its scatter."""
        cost, evaluator = evaluator(jnp.tile(self.point.solutions[None], (_NOISE_SAMPLES, 1)))
        cost = jnp.where(is_ordinary(cost).all(), cost, 0)
        # Differences between neighbours, and their median, pass over a change among the samples.
        deviation = jnp.median(jnp.abs(jnp.diff(cost))) / _HALF_NORMAL_MEDIAN
        threshold = jnp.maximum(self.threshold, _NOISE_MARGIN * deviation)
        return Sentinel(self.point.replace(cost=cost[-1]), threshold), evaluator


class InformedDetector(Struct):
    """A detector that reads the count of changes from the problem, and spends no evaluations."""

    changes: Array

    def evaluate(
        self, points: Array, active: Array, evaluator: Evaluator
    ) -> tuple[Array, Array, "InformedDetector", Evaluator]:
        """Return the costs of `points` `(n, dim)`, and whether a change has cut them short."""
        cost, evaluator = evaluator(points, active=self.before_change(active, evaluator))
        return cost, self.change_pending(evaluator), InformedDetector(evaluator.changes), evaluator

    def change_pending(self, evaluator: Evaluator) -> Array:
        """Say whether the next evaluation would meet a landscape that no check has reported."""
        return evaluator.changes != self.changes

    def before_change(self, active: Array, evaluator: Evaluator) -> Array:
        """Take out of the mask `active` the points that would lie past the next change."""
        number = forms.running_count(active).reshape(active.shape)
        return active & (number <= evaluator.until_change) & ~self.change_pending(evaluator)


ChangeDetector = Sentinel | InformedDetector
"""Notices a change: by evaluating a point again, or by asking the problem."""


class ChangeAware(Algorithm[State]):
    """An algorithm that ends each generation by checking for a change."""

    informed: bool = static(default=False)
    change_threshold: float = 0.0

    def __post_init__(self) -> None:
        self._normalise(
            informed=checks.flag("informed", self.informed),
            change_threshold=checks.real("change_threshold", self.change_threshold, 0),
        )

    def _first_detector(
        self, members: Population, evaluator: Evaluator
    ) -> tuple[ChangeDetector, Evaluator]:
        """Make the change detector, given the first evaluated `members` `(size, dim)`."""
        if self.informed:
            return InformedDetector(jnp.zeros((), jnp.int32)), evaluator
        # The best point is the least likely to lie where the objective is flat or undefined.
        sentinel = Sentinel(members.best(), jnp.asarray(self.change_threshold, evaluator.dtype))
        if problem_of(evaluator).noisy:
            return sentinel.allowing_for_noise(evaluator)
        return sentinel, evaluator
