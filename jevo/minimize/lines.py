"""A global search along each axis in turn, which solves separable problems however rugged.

Each round splits the intervals that could most easily hide a better point, as in STEP (Langerman,
Seront and Bersini, 1994), and tries the lowest vertices of parabolas through neighbouring points.
"""

import numpy as np

from jevo.core.types import Floats
from jevo.minimize.search import Points, Search

_FIRST_POINTS = 16
_ROUNDS = 12
_SPLITS = 5
_VERTICES = 3
_FRUITLESS_AXES = 4
"""A sweep that has gained nothing after so many axes is given up."""


def sweep(search: Search, start: Points, axes: list[int], generator: np.random.Generator) -> Points:
    """Search along each of `axes`, each time from the best point so far, and return that point."""
    best = start
    for done, axis in enumerate(axes):
        if done == _FRUITLESS_AXES and best is start and not search.variables.integer.any():
            break
        best = _along(search, best, axis, generator)
    return best


def _along(search: Search, start: Points, axis: int, generator: np.random.Generator) -> Points:
    variables, best = search.variables, start
    lower, upper = (float(ends[axis]) for ends in variables.region(start.genes[0]))
    shares = (np.arange(-1, _FIRST_POINTS - 1) + generator.random()) / (_FIRST_POINTS - 2)
    trials: Floats = np.clip(lower + shares * (upper - lower), lower, upper)
    places, heights = start.genes[:, axis].astype(float), _heights(start, start)
    for _ in range(_ROUNDS + 1):
        trials = np.rint(trials) if variables.integer[axis] else trials.astype(start.genes.dtype)
        if not (fresh := sorted(set(trials.tolist()).difference(places.tolist()))):
            break
        genes = np.repeat(start.genes, len(fresh), axis=0)
        genes[:, axis] = fresh
        found = search.evaluate(genes)
        if found.best.beats(best):
            best = found.best
        places, heights = np.append(places, fresh), np.append(heights, _heights(found, start))
        order = np.argsort(places)
        places, heights = places[order], heights[order]
        trials = _next_trials(places, heights, 1 if variables.integer[axis] else 0)
    return best


def _heights(points: Points, start: Points) -> Floats:
    """Return what the search lowers: the violation until it is 0, and then the value."""
    if start.violation[0] > 0:
        return points.violation
    return np.where(points.violation > 0, np.nan, points.value)


def _next_trials(places: Floats, heights: Floats, grain: float) -> Floats:
    """Choose new places from those tried, which are in order. No gap up to `grain` is split."""
    finite = np.isfinite(heights)
    if not finite.any():
        return places[:0]
    with np.errstate(all="ignore"):
        above = np.where(finite, heights, heights[finite].max()) - heights[finite].min()
        gaps = np.diff(places)
        # The least curvature of a parabola through an interval's ends that dips below the best.
        roots = np.sqrt(above + 1e-3 * np.sort(above)[len(above) // 2] + 1e-300)
        difficulty = np.where(gaps > grain, (roots[:-1] + roots[1:]) / gaps, np.inf)
        easiest = np.argsort(difficulty)[:_SPLITS]

        slopes = np.diff(above) / gaps
        dips = np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] > 0))
        curvature = (slopes[dips + 1] - slopes[dips]) / (gaps[dips] + gaps[dips + 1])
        shift = -(slopes[dips] + curvature * gaps[dips]) / (2 * curvature)
        lowest = np.argsort(above[dips + 1] - curvature * shift**2)[:_VERTICES]
    trials = np.append(places[easiest] + gaps[easiest] / 2, (places[dips + 1] + shift)[lowest])
    return trials[np.isfinite(trials)]
