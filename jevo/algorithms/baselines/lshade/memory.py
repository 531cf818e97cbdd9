"""What L-SHADE remembers of the rates that succeeded."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core import Struct, is_ordinary, random
from jevo.core.trees import rows

_SPREAD = 0.1
"""The scale of the distributions from which rates are drawn around a remembered one."""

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


def improvement_weights(before: Array, after: Array) -> Array:
    """Equation 8, up to a factor: weigh each trial by its fall in cost, shape `(size,)`.

    A fall that cannot be measured, as from NaN or an infeasible point, counts like the largest.
    """
    better, measurable = after < before, is_ordinary(before) & is_ordinary(after)
    fall = jnp.where(better & measurable, before - after, 0)
    share = fall / jnp.maximum(fall.max(), np.finfo(fall.dtype).tiny)
    return jnp.where(better & ~measurable, 1, share)
