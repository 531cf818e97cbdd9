"""Local descent: SciPy's quasi-Newton methods on finite differences, inside the bounds."""

import contextlib
import warnings
from typing import Any

import numpy as np

from jevo.core.types import Floats, Index, Settings
from jevo.minimize.search import BudgetSpent, Points, Search

_MARGIN = 1e-11
"""How far inside an inequality to aim, as a share of the width, so as to end truly feasible."""
_LARGEST_DENSE = 100
"""Above so many variables, SLSQP's own algebra takes too long."""
_LARGEST = 2000
"""Above so many, the batch of one gradient takes too much memory."""
_HUGE = 1e150
"""Larger numbers are penalties, and would overflow when scaled."""
_PATIENCE = 3
"""So many iterations in a row that move less than the slopes can resolve end a descent."""
_FLATTENING = 1e-4
"""Once the slope has fallen by this factor, the curvature learnt further up only misleads."""


def descend(search: Search, start: Points, evaluations: float, *, central: bool = False) -> Points:
    """Go downhill from the one point `start`, and return the best point met.

    Integer variables stay as they are. `central` differences cost twice as much and end closer.
    """
    if not 0 < search.variables.continuous.sum() <= _LARGEST:
        return start
    with search.allowing(evaluations), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="scipy.optimize")
        while np.isfinite(_outputs(start)).all():
            model = _Model(search, start, central)
            with contextlib.suppress(BudgetSpent):
                model.solve()
            start = model.best
            if not model.outgrown:
                break
    return start


def _outputs(points: Points) -> Floats:
    """Return the value, the inequalities and the equalities side by side: `(n, outputs)`."""
    return np.concatenate([points.value[:, None], points.inequalities, points.equalities], axis=1)


class _Model:
    """The problem as a solver sees it: steps from the start in box widths, and scaled outputs."""

    def __init__(self, search: Search, start: Points, central: bool) -> None:
        box = search.variables.box
        self.search, self.start, self.best, self.central = search, start, start, central
        self.outgrown = False
        """Whether to go on with a new model."""
        self.axes = np.flatnonzero(search.variables.continuous)
        self.origin = start.genes[0, self.axes].astype(float)
        self.lower, self.upper = box.lower[self.axes], box.upper[self.axes]
        least, most = search.variables.region(start.genes[0])
        self.width = most[self.axes].astype(float) - least[self.axes]
        self._at = start.genes[0, self.axes]
        self._outputs: Floats = np.clip(_outputs(start)[0], -_HUGE, _HUGE)
        self._very_bad = 10 * np.abs(self._outputs) + 1
        self._step: Floats = np.zeros(len(self.axes))
        self._slopes: Floats | None = None
        self._first_slope, self._stalled, self._before = 0.0, 0, self._at

    def solve(self) -> None:
        """Run the solver until it ends, or `BudgetSpent` is raised."""
        from scipy import optimize

        zero = np.zeros(len(self.axes))
        steepness = np.abs(self.slopes(zero)).max(axis=1)
        scale = 1 / np.where(steepness > 1 / _HUGE, steepness, 1)
        # SciPy's inequalities hold where they are positive.
        scale[1:] *= -1

        def part(rows: Index, margin: float = 0) -> Settings:
            return {
                "fun": lambda step: self.outputs(step)[rows] * scale[rows] - margin,
                "jac": lambda step: self.slopes(step)[rows] * scale[rows, None],
            }

        split = 1 + self.start.inequalities.shape[1]
        kinds = {"ineq": (slice(1, split), _MARGIN), "eq": (slice(split, None), 0)}
        constraints = [{"type": k, **part(*how)} for k, how in kinds.items() if scale[how[0]].size]
        dense = constraints or len(zero) <= _LARGEST_DENSE
        lower, upper = ((bound - self.origin) / self.width for bound in (self.lower, self.upper))
        open_below, open_above = self.search.variables.open_sides[:, self.axes]
        lower[open_below], upper[open_above] = -np.inf, np.inf
        solver: Any = optimize.minimize
        solver(
            **part(0),
            x0=zero,
            method="SLSQP" if dense else "L-BFGS-B",
            bounds=optimize.Bounds(lower, upper),
            constraints=constraints,
            options={"maxiter": 10**6, "ftol": 1e-30} | ({} if dense else {"gtol": 0}),
        )

    def outputs(self, step: Floats) -> Floats:
        """Return the outputs at `step`. Where they are not finite, they are very bad instead."""
        if (step != self._step).any():
            at = self.origin + step * self.width
            if not np.isfinite(at).all():
                raise BudgetSpent
            genes = self.start.genes.copy()
            genes[0, self.axes] = np.clip(at, self.lower, self.upper)
            point = self._evaluate(genes)
            self._step, self._at, self._slopes = step.copy(), point.genes[0, self.axes], None
            found = _outputs(point)[0]
            self._outputs = np.clip(
                np.where(np.isfinite(found), found, self._very_bad), -_HUGE, _HUGE
            )
        return self._outputs

    def slopes(self, step: Floats) -> Floats:
        """Return the derivatives `(outputs, axes)` at `step`, from one batch."""
        here = self.outputs(step)
        if self._slopes is None:
            self._give_up_if_stalled()
            ends = self._ends()
            genes = np.tile(self.start.genes, (*ends.shape, 1))
            genes[..., self.axes] = self._at
            genes[:, np.arange(len(self.axes)), self.axes] = ends
            found = _outputs(self._evaluate(genes.reshape(ends.size, -1))).reshape(*ends.shape, -1)
            base, other_end = (found[1], ends[1]) if self.central else (here, self._at)
            with np.errstate(all="ignore"):
                slopes = (found[0] - base).T * (self.width / (ends[0] - other_end))
            self._slopes = np.where(np.abs(slopes) < _HUGE, slopes, 0)
            self._give_up_if_outgrown(float(np.abs(self._slopes[0]).max()))
        return self._slopes

    def _reach(self, power: float) -> Floats:
        """Return a small length on each axis: a `power` of the precision, times the axis's size."""
        size = np.maximum(np.abs(self._at), np.minimum(self.width, 1))
        share = float(np.finfo(self._at.dtype).eps) ** power
        return np.asarray(np.minimum(size * share, self.width / 100))

    def _ends(self) -> Floats:
        """Return where each axis is moved to for a difference: `(2 if central else 1, axes)`."""
        at, reach = self._at, self._reach(0.42 if self.central else 0.5)
        if self.central:
            ends = np.array([at + reach, at - reach])
        else:
            ends = np.where(at + reach <= self.upper, at + reach, at - reach)[None]
        return np.asarray(np.clip(ends, self.lower, self.upper), at.dtype)

    def _give_up_if_stalled(self) -> None:
        moved = np.abs(self._at - self._before) > self._reach(0.7 if self.central else 0.45)
        self._stalled, self._before = 0 if moved.any() else self._stalled + 1, self._at
        if self._stalled > _PATIENCE:
            raise BudgetSpent

    def _give_up_if_outgrown(self, slope: float) -> None:
        self._first_slope = self._first_slope or slope
        if 0 < slope < self._first_slope * _FLATTENING and self.best is not self.start:
            self.outgrown = True
            raise BudgetSpent

    def _evaluate(self, genes: Floats) -> Points:
        found = self.search.evaluate(genes)
        if found.best.beats(self.best):
            self.best = found.best
        return found
