"""The fronts of a job's runs, and the indicators by which they are judged."""

import dataclasses
import functools
from collections.abc import Iterable
from typing import NamedTuple

import jax
import numpy as np

from jevo.core import Problem
from jevo.core.conversion import as_reals
from jevo.core.problem.objectives import checked_points, minimised
from jevo.core.spaces.genes import decode_inside
from jevo.core.types import Floats, HostArray, Maximize, Solutions, Unchecked
from jevo.storage.archive import Content

MOST_FOR_EXACT_VOLUME = 7
"""With more objectives the hypervolume is estimated, since its cost grows exponentially."""
MOST_FOR_ANY_VOLUME = 31
_REFERENCE = 1.1


class Front(NamedTuple):
    """Non-dominated `solutions` `(n, dim)`, or a pytree, and their `values` `(n, objectives)`."""

    solutions: Solutions
    values: Floats


@dataclasses.dataclass(frozen=True, eq=False)
class Fronts:
    """The front of each run, in the order of the first objective, and padded to one length.

    Attributes:
        solutions: `(runs, front_size, dim)`, or the space's pytree with those leading axes.
        values: `(runs, front_size, objectives)`, in the user's sign; NaN beyond a front's end.
        maximize: One flag, or one for each objective.
        optimal: The problem's `optimal_front`, if it has one.
        joint: In a study, the best front that all its runs on the problem make together.
    """

    solutions: Solutions
    values: Floats
    maximize: Maximize
    optimal: Floats | None = None
    joint: Floats | None = None

    @classmethod
    def of_problem(cls, problem: Problem, solutions: HostArray, values: Floats) -> "Fronts":
        """Sort and decode the archives of runs' evaluators."""
        order = np.arange(len(values))[:, None], np.lexsort(np.moveaxis(values, 2, 0)[::-1])
        genes, values = solutions[order], values[order]
        genes[np.isnan(values[..., 0])] = np.nan if genes.dtype.kind == "f" else -1
        optimal = None if problem.optimal_front is None else np.array(problem.optimal_front)
        return cls(decode_inside(problem.space, genes), values, problem.maximize, optimal)

    @property
    def objectives(self) -> int:
        """The number of objectives."""
        return int(self.values.shape[2])

    @property
    def sizes(self) -> HostArray:
        """How many points each front has, `(runs,)`."""
        return np.asarray(np.sum(~np.isnan(self.values[..., 0]), axis=1))

    @property
    def indicator(self) -> str:
        """What these fronts are judged by, unless another measure is named."""
        return "hypervolume" if self.objectives <= MOST_FOR_ANY_VOLUME else "igd_plus"

    def of(self, run: int) -> Front:
        """Return the front of one run."""
        held = run, slice(int(self.sizes[run]))
        front: Front = jax.tree.map(
            lambda leaf: leaf[held].copy(), Front(self.solutions, self.values)
        )
        return front

    def costs(self, values: Floats) -> Floats:
        """Turn objective values `(..., objectives)` into ones to minimise, or back."""
        return np.asarray(minimised(np.asarray(values, np.float64), self.maximize))

    def each(self) -> list[Floats]:
        """Return the costs `(n, objectives)` of each run's front."""
        return [costs[:n] for costs, n in zip(self.costs(self.values), self.sizes, strict=True)]

    def hypervolumes(self, reference: Unchecked) -> Floats:
        """Return the hypervolume of each front, as `Result.hypervolume` describes it."""
        point = as_reals(reference)
        if (
            point is None
            or point.shape not in ((), (self.objectives,))
            or not np.isfinite(point).all()
        ):
            raise ValueError(
                f"reference={reference!r:.80} must be a finite number, "
                f"or one for each of the {self.objectives} objectives"
            )
        corner = self.costs(np.broadcast_to(point, self.objectives))
        return np.array([hypervolume(costs, corner) for costs in self.each()])

    def shortfalls(self, optimal_front: Unchecked) -> Floats:
        """Return the IGD+ of each front, as `Result.igd_plus` describes it."""
        if (points := self.optimal if optimal_front is None else optimal_front) is None:
            raise ValueError("the problem has no optimal_front; give points to measure against")
        best = self.costs(checked_points("optimal_front", points, self.objectives))
        return np.array([igd_plus(costs, best) for costs in self.each()])

    def scores(self) -> Floats:
        """Return numbers `(runs,)` that are lower for better fronts."""
        return self.normalised(self.indicator) * (-1 if self.indicator == "hypervolume" else 1)

    def yardstick(self) -> Floats:
        """Return the costs `(n, objectives)` of the best front that is known."""
        known = self.joint if self.optimal is None else self.optimal
        return best_of(self.each()) if known is None else self.costs(known)

    def normalised(self, indicator: str) -> Floats:
        """Return each run's "hypervolume" or "igd_plus", with the yardstick scaled to 0 to 1."""
        if indicator not in self._measured:
            self._measured[indicator] = self._normalised(indicator)
        return self._measured[indicator].copy()

    @functools.cached_property
    def _measured(self) -> dict[str, Floats]:
        """Each table of a study asks again."""
        return {}

    def _normalised(self, indicator: str) -> Floats:
        best = self.yardstick()
        if not len(best):
            return np.full(len(self.values), 0.0 if indicator == "hypervolume" else np.inf)
        low, span = best.min(axis=0), np.ptp(best, axis=0)
        scale = np.where(span > 0, span, 1)
        fronts = [(costs - low) / scale for costs in self.each()]
        if indicator == "hypervolume":
            return np.array([hypervolume(front, np.full(len(low), _REFERENCE)) for front in fronts])
        return np.array([igd_plus(front, (best - low) / scale) for front in fronts])


def fronts_to_tree(fronts: Fronts) -> Content:
    """Return what a file holds, which is the arguments of `Fronts` but for a study's `joint`."""
    return {name: getattr(fronts, name) for name in ("solutions", "values", "maximize", "optimal")}


def best_of(fronts: Iterable[Floats]) -> Floats:
    """Return the finite, non-dominated costs `(n, objectives)` among those of several fronts."""
    import moocore

    pool = np.concatenate(list(fronts))
    pool = pool[np.isfinite(pool).all(axis=1)]
    return np.asarray(pool[moocore.is_nondominated(pool)]) if len(pool) else pool


def hypervolume(costs: Floats, reference: Floats) -> float:
    """Return the volume below `reference` that `costs` `(n, objectives)` dominate."""
    import moocore

    if len(reference) > MOST_FOR_ANY_VOLUME:
        raise ValueError(
            f"the hypervolume takes at most {MOST_FOR_ANY_VOLUME} objectives, and there are "
            f"{len(reference)}; use igd_plus"
        )
    inside = costs[np.all(costs < reference, axis=1)]
    if not len(inside) or np.isinf(inside).any():
        return np.inf if len(inside) else 0.0
    if len(reference) <= MOST_FOR_EXACT_VOLUME:
        return float(moocore.hypervolume(inside, ref=reference))
    # The estimate samples directions evenly, so it needs all objectives on one scale.
    span = reference - inside.min(axis=0)
    return float(moocore.hv_approx((inside - reference) / span, ref=0) * np.prod(span))


def igd_plus(costs: Floats, best: Floats) -> float:
    """Return the mean distance from each of `best` to the region that `costs` dominate."""
    import moocore

    # Being better than all of `best` earns nothing more, which also disposes of -inf.
    reached = np.maximum(costs[np.all(costs < np.inf, axis=1)], best.min(axis=0))
    return float(moocore.igd_plus(reached, ref=best)) if len(reached) else np.inf
