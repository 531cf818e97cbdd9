"""A tour of cities."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from jevo.core import Problem
from jevo.engine.result import Result
from jevo.problems.tsp import Cities
from jevo.study.plots import canvas
from jevo.study.plots.solutions import one_solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def tour(problem: Problem, solution: Result | ArrayLike, *, ax: Axes | None = None) -> Axes:
    """Draw a closed tour `(n,)`, or a result's best one, on the cities of a TSP."""
    name = problem.describe()["name"]
    if not isinstance(problem.data, Cities) or problem.data.coordinates is None:
        raise ValueError(
            f"{name} has no coordinates to draw; give them to the problem tsp as coordinates="
        )
    order = one_solution(problem, solution)
    length = problem.data.distances[order, np.roll(order, -1)].sum()
    ax = canvas.axes(ax)
    x, y = problem.data.coordinates[np.r_[order, order[0]]].T
    ax.plot(x, y, color=canvas.colour(0), marker="o", markersize=min(4, 40 / len(order) ** 0.5))
    ax.set_aspect("equal", adjustable="datalim")
    on_earth = (problem.settings or {}).get("distance") in ("GEO", "great-circle")
    labels = ("longitude", "latitude") if on_earth else ("x", "y")
    shown = f"{length:,.0f}" if length % 1 == 0 or abs(length) >= 1e5 else f"{length:,.6g}"
    return canvas.tidy(ax, f"{name}: length {shown}", *labels)
