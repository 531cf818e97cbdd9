"""Turning a formula into a problem whose optimum can be moved."""

import dataclasses
import operator
from collections.abc import Callable, Sequence

import numpy as np
from jax import Array
from numpy.typing import NDArray

from jevo.core import Box, Problem, checks
from jevo.machine import require_memory

Bounds = Sequence[float] | None

_BYTES_PER_AXIS = 128
_LARGEST_SHIFT = 0.2
"""How far an optimum may move along an axis, as a share of the box's width."""


def offset(shift: int | None, box: Box) -> NDArray[np.float64]:
    """Return how far the seed `shift` moves an optimum, shape `(dim,)`; None does not move it."""
    if shift is None:
        return np.zeros(box.dim)
    # NumPy promises that this generator's stream never changes.
    generator = np.random.RandomState(checks.integer("shift", shift, 0))
    return np.asarray(generator.uniform(-_LARGEST_SHIFT, _LARGEST_SHIFT, box.dim) * box.width)


@dataclasses.dataclass(frozen=True)
class ShiftedFunction:
    """A formula to minimise on `[-reach, reach]`, with every gene at `best_gene` at its optimum."""

    name: str
    formula: Callable[..., Array]
    reach: float
    best_gene: float = 0
    best_per_axis: float = 0
    fewest_axes: int = 1

    def __call__(self, x: Array, data: tuple[Array, ...]) -> Array:
        moved_by, *constants = data
        return self.formula(x - moved_by, *constants)

    def problem(self, dim: int, shift: int | None, bounds: Bounds, *constants: float) -> Problem:
        """Build the problem. `constants` follow the point in the formula's arguments."""
        dim = checks.integer("dim", dim, self.fewest_axes, why=f"for {self.name}")
        require_memory(_BYTES_PER_AXIS * dim, f"{self.name} at dim={dim}", "lower dim")
        if bounds is not None and (operator.length_hint(bounds) != 2 or np.shape(bounds) != (2,)):
            raise ValueError(f"bounds={bounds!r:.80} must be a pair (lower, upper)")
        lower, upper = (-self.reach, self.reach) if bounds is None else bounds
        box = Box(lower, upper, dim)
        moved_by = offset(shift, box)
        best = self.best_gene + moved_by
        if self.best_per_axis:
            best = np.where(best > self.reach, best - 2 * self.reach, best)
        known = bool(box.contains(best))
        return Problem(
            self,
            box,
            data=(moved_by, *constants),
            optimum=self.best_per_axis * dim if known else None,
            optimal_solution=tuple(best) if known else None,
            name=self.name,
        )

    def factory(self) -> Callable[..., Problem]:
        """Return the function that the registry calls."""

        def build(*, dim: int = 30, shift: int | None = None, bounds: Bounds = None) -> Problem:
            return self.problem(dim, shift, bounds)

        build.__doc__ = self.formula.__doc__
        return build
