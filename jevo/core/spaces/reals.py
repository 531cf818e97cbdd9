"""Real vectors with no bounds."""

import hashlib
from typing import Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import DTypeLike
from numpy.typing import NDArray

from jevo.core import checks, random
from jevo.core.conversion import as_array, as_reals
from jevo.core.spaces.box import largest_bound
from jevo.core.spaces.space import Space
from jevo.core.struct import static
from jevo.core.types import AnyArray, DType, HostArray, Json, Setting, Solutions, Unchecked
from jevo.machine import require_memory

_BYTES_PER_AXIS = 64
"""For the centre and the scale, and the copies that checking them makes."""
_LONGEST_LISTED = 100
"""A description stands for more numbers than this by their digest."""


class Reals(Space):
    """Real vectors with no bounds. A search starts at `centre`, with steps of about `scale`.

    Each is a number or one number per axis, and is kept as an array of shape `(dim,)`. A run that
    is given `initial` takes its first point for the centre.
    """

    dim: int = static()
    centre: AnyArray = 0.0
    scale: AnyArray = 1.0

    def __post_init__(self) -> None:
        dim = checks.integer("dim", self.dim)
        require_memory(_BYTES_PER_AXIS * dim, f"a space of dim={dim}", "use fewer dimensions")
        centre, scale = _per_axis("centre", self.centre, dim), _per_axis("scale", self.scale, dim)
        if scale.min() <= 0:
            raise ValueError(
                f"scale={scale.min():g} must be above 0; give the size of a first step"
            )
        self._normalise(dim=dim, centre=centre, scale=scale)
        require_resolved(self, np.float64)

    @property
    def dtype(self) -> DType:
        """The type of a gene, which in a run is the run's precision."""
        return np.dtype(jax.dtypes.canonicalize_dtype(self.centre.dtype))

    def clip(self, solutions: Array) -> Array:
        """Keep `solutions` `(..., dim)` finite, with room to add a few. NaN goes to the lowest."""
        largest = largest_bound(solutions.dtype)
        return jnp.where(solutions >= -largest, jnp.minimum(solutions, largest), -largest)

    def sample(self, key: Array, shape: tuple[int, ...] = ()) -> Array:
        """Draw solutions of shape `(*shape, dim)` from a normal distribution about the centre."""
        draws = random.normal(key, (*shape, self.dim), self.dtype)
        centre, scale = (jnp.broadcast_to(part, draws.shape) for part in (self.centre, self.scale))
        return self.clip(centre + scale * draws)

    def contains(self, solutions: Solutions) -> NDArray[np.bool_]:
        """Say, on the host, which of `solutions` `(..., dim)` are finite: shape `(...)`."""
        return np.asarray(np.all(np.isfinite(as_array(solutions)), axis=-1))

    def describe(self) -> Json:
        """Return the space as JSON values. A long centre or scale is given by a digest."""
        numbers = {"centre": _compact(self.centre), "scale": _compact(self.scale)}
        return {"type": "Reals", **numbers, "dim": self.dim}

    def cast(self, dtype: DTypeLike) -> Self:
        """Return the space with its centre and scale in the given precision."""
        require_resolved(self, dtype)
        return self.replace(centre=self.centre.astype(dtype), scale=self.scale.astype(dtype))


def require_resolved(space: Reals, dtype: DTypeLike, name: str = "centre") -> None:
    """Raise if no search could move in this precision. Errors call the centre `name`."""
    limits, size = np.finfo(np.dtype(dtype)), np.abs(space.centre)
    wider = ', or pass dtype="float64"' if limits.dtype == np.float32 else ""
    if (extent := max(size.max(), space.scale.max())) > largest_bound(dtype):
        raise ValueError(
            f"a {name} or scale of size {extent:g} overflows {limits.dtype}; "
            f"keep both within {largest_bound(dtype):.0e}{wider}"
        )
    if (stuck := np.flatnonzero(space.scale < np.maximum(size * limits.eps, limits.tiny))).size:
        raise ValueError(
            f"{limits.dtype} cannot take a step of scale={space.scale[stuck[0]]:g} from "
            f"{name}={float(space.centre[stuck[0]])!r}; give a larger scale{wider}"
        )


def _per_axis(name: str, value: Unchecked, dim: int) -> NDArray[np.float64]:
    numbers = as_reals(value)
    if numbers is None:
        raise TypeError(f"{name}={value!r:.80} must be a number or one number per axis")
    if numbers.shape not in ((), (dim,)):
        raise ValueError(f"{name} has shape {numbers.shape}; give a number, or {dim} of them")
    if not np.isfinite(numbers).all():
        raise ValueError(f"{name}={value!r:.80} is not finite; give finite numbers")
    return np.broadcast_to(numbers, (dim,))


def _compact(numbers: HostArray) -> Setting:
    if np.all(numbers == numbers[0]):
        return numbers[0].item()
    if len(numbers) <= _LONGEST_LISTED:
        return numbers.tolist()
    return f"sha256:{hashlib.sha256(numbers.astype('<f8').tobytes()).hexdigest()[:32]}"
