"""Real vectors between bounds."""

from typing import Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import DTypeLike
from numpy.typing import NDArray

from jevo.core import checks, random
from jevo.core.conversion import as_array, as_reals
from jevo.core.spaces.space import Space
from jevo.core.struct import static
from jevo.core.types import AnyArray, DType, Json, Solutions, Unchecked
from jevo.machine import require_memory

_BYTES_PER_AXIS = 64
"""For the bounds, and the copies that rounding them makes."""


class Box(Space):
    """Real vectors with `lower <= x <= upper`.

    Each bound is a number or one number per axis; `dim` is needed when both are numbers.
    `lower == upper` pins an axis. The bounds are kept as arrays of shape `(dim,)`.
    """

    lower: AnyArray
    upper: AnyArray
    dim: int = static(default=None)

    def __post_init__(self) -> None:
        lower, upper = _bound("lower", self.lower), _bound("upper", self.upper)
        lengths = {name: len(b) for name, b in (("lower", lower), ("upper", upper)) if b.ndim}
        if self.dim is not None:
            lengths["dim"] = checks.integer("dim", self.dim)
        if not lengths:
            raise ValueError(f"Box({lower:g}, {upper:g}) has no size; add dim=<number of axes>")
        if len(set(lengths.values())) > 1:
            found = ", ".join(f"{name} gives {length}" for name, length in lengths.items())
            raise ValueError(f"the number of axes differs: {found}. Make them agree")
        dim = max(lengths.values())
        require_memory(_BYTES_PER_AXIS * dim, f"a box of dim={dim}", "use fewer dimensions")
        if np.any((lower == upper) & (as_array(self.lower) != as_array(self.upper))):
            raise ValueError(
                f"float64 cannot tell lower={self.lower!r:.60} from upper={self.upper!r:.60}; "
                "search for the distance from `lower` instead"
            )
        crossed = np.flatnonzero(lower > upper)
        lower, upper = np.broadcast_to(lower, (dim,)), np.broadcast_to(upper, (dim,))
        if crossed.size:
            axis = crossed[0]
            raise ValueError(
                f"lower={lower[axis]} is above upper={upper[axis]} on axis {axis}; swap them"
            )
        self._normalise(lower=lower, upper=upper, dim=dim)

    @property
    def dtype(self) -> DType:
        """The type of a gene, which in a run is the run's precision."""
        return np.dtype(jax.dtypes.canonicalize_dtype(self.lower.dtype))

    @property
    def width(self) -> Array:
        """`upper - lower`, shape `(dim,)`."""
        width: Array = self.upper - self.lower
        return width

    def bounds(self, shape: tuple[int, ...]) -> tuple[Array, Array]:
        """Return `lower` and `upper`, broadcast to `shape`, which ends in `dim`."""
        return jnp.broadcast_to(self.lower, shape), jnp.broadcast_to(self.upper, shape)

    def clip(self, solutions: Array) -> Array:
        """Move `solutions` `(..., dim)` to the nearest point inside. NaN goes to `lower`."""
        lower, upper = self.bounds(solutions.shape)
        return jnp.where(solutions >= lower, jnp.where(solutions <= upper, solutions, upper), lower)

    def sample(self, key: Array, shape: tuple[int, ...] = ()) -> Array:
        """Draw uniform solutions of shape `(*shape, dim)`."""
        lower, upper = self.bounds((*shape, self.dim))
        points = lower + random.uniform(key, lower.shape, self.dtype) * (upper - lower)
        return jnp.where(points <= upper, points, upper)

    def contains(self, solutions: Solutions) -> NDArray[np.bool_]:
        """Say, on the host, which of `solutions` `(..., dim)` lie in the box: shape `(...)`."""
        points = as_array(solutions)
        return np.asarray(np.all((points >= self.lower) & (points <= self.upper), axis=-1))

    def describe(self) -> Json:
        """Return the box as JSON values. A bound that every axis shares is one number."""
        bounds = {"lower": self.lower, "upper": self.upper}
        compact = {k: (b[0] if np.all(b == b[0]) else b).tolist() for k, b in bounds.items()}
        return {"type": "Box", **compact, "dim": self.dim}

    def cast(self, dtype: DTypeLike) -> Self:
        """Round the bounds inward, so that no point of the run leaves the user's box."""
        largest = largest_bound(dtype)
        if (extent := max(-self.lower.min(), self.upper.max())) > largest:
            raise ValueError(
                f"a bound of size {extent:g} overflows {np.dtype(dtype)}; "
                f'keep bounds within {largest:.0e}, or rescale them for dtype="float64"'
            )
        near_lower, near_upper = self.lower.astype(dtype), self.upper.astype(dtype)
        lower = np.where(near_lower < self.lower, np.nextafter(near_lower, np.inf), near_lower)
        upper = np.where(near_upper > self.upper, np.nextafter(near_upper, -np.inf), near_upper)
        pinned = lower > upper
        return self.replace(
            lower=np.where(pinned, near_lower, lower), upper=np.where(pinned, near_lower, upper)
        )


def largest_bound(dtype: DTypeLike) -> float:
    """Return how large a bound may be. Operators add a few widths to a point before repair."""
    return float(np.finfo(np.dtype(dtype)).max) / 16


def _bound(name: str, value: Unchecked) -> NDArray[np.float64]:
    bound = as_reals(value)
    if bound is None:
        raise TypeError(
            f"{name}={value!r:.80} must be a number or one number per axis; "
            "for genes that are true or false, use jevo.Discrete(2, dim)"
        )
    if bound.ndim > 1 or bound.size == 0:
        raise ValueError(f"{name} has shape {bound.shape}; give a number or one number per axis")
    if not np.isfinite(bound).all():
        raise ValueError(
            f"{name}={value!r:.80} is not finite; give finite bounds to search between, or "
            "search with none: jevo.Reals(dim, centre, scale) or TreeSpace.around(example, scale)"
        )
    return bound
