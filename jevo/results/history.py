"""The course of each run, in a bounded number of points.

Generations 0 to 64 each have a slot. After that a doubling of the generation has 32 slots, so the
2^31 generations that a run may have fit in 865, and all runs share one grid whatever their limits.
"""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from jevo.core.types import AnyArray, Floats, HostArray

_PER_DOUBLING = 32
SLOTS = 27 * _PER_DOUBLING + 1


@dataclasses.dataclass(frozen=True, eq=False)
class History:
    """Snapshots of all runs. A run that has ended keeps its last values.

    Attributes:
        generations: `(points,)`, the generation of each snapshot; 0 is the initial population.
        evaluations: `(runs, points)`, evaluations made by then.
        best_fitness: `(runs, points)`, the best objective value by then. Several objectives add
            a last axis.
        traces: Arrays `(runs, points, ...)` by name, from the algorithm, the problem and `record`.
    """

    generations: NDArray[np.int64]
    evaluations: NDArray[np.int64]
    best_fitness: Floats
    traces: dict[str, HostArray]


def slot_of(generation: Array) -> Array:
    """Return the slot of the first snapshot at or after an `int32` generation."""
    doublings = jnp.maximum(32 - jax.lax.clz(generation) - _PER_DOUBLING.bit_length(), 0)
    return _PER_DOUBLING * doublings + ((generation - 1) >> doublings) + 1


def _grid() -> NDArray[np.int64]:
    slots = np.arange(SLOTS, dtype=np.int64)
    doublings = np.maximum(slots // _PER_DOUBLING - 1, 0)
    return np.asarray((slots - _PER_DOUBLING * doublings) << doublings)


GRID = _grid()
"""The generation of each slot."""


def points_until(generations: AnyArray) -> AnyArray:
    """Return, on the host, how many slots runs of so many generations have filled."""
    return np.searchsorted(GRID, generations) + 1
