"""The one pipeline that every BBOB function is a setting of.

The choice of function is data, so all functions and instances of one dimension share a program.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jevo.core import Struct
from jevo.core.types import AnyArray, Floats
from jevo.problems.bbob.formulas import FORMULAS, MOST_PEAKS, Peaks, overshoot
from jevo.problems.bbob.instances import Instance
from jevo.problems.bbob.warps import WARPS, straight


class Landscape(Struct):
    """The data of one instance. `value` shows what each field does."""

    centre: AnyArray
    first: AnyArray
    warp: AnyArray
    asymmetry: AnyArray
    second: AnyArray
    above: AnyArray
    below: AnyArray
    formula: AnyArray
    peaks: Peaks
    penalty: AnyArray
    optimum: AnyArray


def value(x: Array, data: Landscape) -> Array:
    """Return the value at `x` `(dim,)`."""
    u = jnp.matmul(data.first, x - data.centre, precision="highest")
    warped = jax.lax.switch(data.warp, WARPS, u, data.asymmetry)
    z = jnp.matmul(data.second, warped, precision="highest")
    z *= jnp.where(z > 0, data.above, data.below)
    error = jax.lax.switch(data.formula, FORMULAS, z, u, data.peaks)
    total: Array = error + data.penalty * overshoot(x) + data.optimum
    return total


def landscape(
    instance: Instance,
    formula: Callable[..., Array],
    *,
    centre: Floats | None = None,
    first: Floats | None = None,
    warp: Callable[..., Array] = straight,
    asymmetry: float = 0,
    second: Floats | None = None,
    above: ArrayLike = 1,
    below: ArrayLike = 1,
    peaks: Peaks | None = None,
    penalty: float = 0,
) -> Landscape:
    """Fill in a landscape. A stage that is not named does nothing."""
    dim = instance.dim
    nowhere = np.zeros((MOST_PEAKS, dim))
    return Landscape(
        centre=instance.centre() if centre is None else centre,
        first=np.eye(dim) if first is None else first,
        warp=WARPS.index(warp),
        asymmetry=asymmetry * instance.ramp,
        second=np.eye(dim) if second is None else second,
        above=np.full(dim, above, float),
        below=np.full(dim, below, float),
        formula=FORMULAS.index(formula),
        peaks=peaks or Peaks(nowhere, nowhere, np.full(MOST_PEAKS, -np.inf)),
        penalty=float(penalty),
        optimum=instance.optimum,
    )
