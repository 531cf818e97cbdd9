"""The default constants of CMA-ES: Table 1 of Hansen's tutorial (arXiv:1604.00772)."""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import DTypeLike

from jevo.core import Struct
from jevo.core.types import AnyArray

_STALENESS = 0.5
"""The most by which the variance in any direction may fall between factorisations, as a share."""


class Constants(Struct):
    """What follows from the dimension and the size of a generation. All scalars but `weights`."""

    weights: AnyArray
    """`(capacity,)`, by rank: positive for the better half, then negative, then padding."""
    parents: AnyArray
    """mu."""
    mass: AnyArray
    """mu_eff, the number of equal parents that the weights are worth."""
    step_rate: AnyArray
    """c_sigma."""
    damping: AnyArray
    """d_sigma."""
    path_rate: AnyArray
    """c_c."""
    rank_one_rate: AnyArray
    """c_1."""
    rank_mu_rate: AnyArray
    """c_mu."""
    decay: AnyArray
    """The share of the old covariance that a generation keeps."""
    factor_interval: AnyArray
    """Generations between factorisations."""
    patience: AnyArray
    """Generations for which the median cost may fail to improve."""

    @classmethod
    def of(cls, dim: int, size: int, capacity: int, diagonal: bool, active: bool) -> "Constants":
        """Work out equations 49 to 58, on the host."""
        raw = math.log((size + 1) / 2) - np.log(np.arange(1, size + 1))
        good, bad = raw[: size // 2], raw[size // 2 :]
        mass, bad_mass = (part.sum() ** 2 / np.sum(part**2) for part in (good, bad))
        # A diagonal has fewer numbers to learn (Ros and Hansen, 2008).
        boost = (dim + 2) / 3 if diagonal else 1
        one = boost * 2 / ((dim + 1.3) ** 2 + mass)
        mu = min(1 - one, boost * 2 * (mass + 1 / mass - 1.75) / ((dim + 2) ** 2 + mass))
        negative = min(1 + one / mu, 1 + 2 * bad_mass / (mass + 2), (1 - one - mu) / (dim * mu))
        weights = np.concatenate([good / good.sum(), -active * negative * bad / bad.sum()])
        step_rate = (mass + 2) / (dim + mass + 5)
        return cls(
            weights=np.pad(weights, (0, capacity - size)),
            parents=size // 2,
            mass=mass,
            step_rate=step_rate,
            damping=1 + 2 * max(0, math.sqrt((mass - 1) / (dim + 1)) - 1) + step_rate,
            path_rate=(4 + mass / dim) / (dim + 4 + 2 * mass / dim),
            rank_one_rate=one,
            rank_mu_rate=mu,
            decay=max(0, 1 - one - mu * weights.sum()),
            factor_interval=1 if diagonal else max(1, int(_STALENESS / (dim * (one + mu)))),
            patience=int(120 + 30 * dim / size),
        )

    @classmethod
    def table(
        cls, dim: int, sizes: list[int], diagonal: bool, active: bool, dtype: DTypeLike
    ) -> "Constants":
        """Stack the constants of each of `sizes` along a leading axis."""
        each = [cls.of(dim, size, max(sizes), diagonal, active) for size in sizes]
        stacked: Constants = jax.tree.map(
            lambda *values: jnp.asarray(np.stack(values), dtype), *each
        )
        return stacked


def expected_length(dim: int) -> float:
    """Return the mean length of a standard normal vector."""
    return math.sqrt(2) * math.exp(math.lgamma((dim + 1) / 2) - math.lgamma(dim / 2))
