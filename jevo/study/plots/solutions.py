"""Pictures of one solution: a tour on its cities, and a filter on its signal."""

from __future__ import annotations

import operator
from typing import TYPE_CHECKING

import jax
import numpy as np
from numpy.typing import ArrayLike, NDArray

from jevo.core import Problem, checks
from jevo.problems.mgp_fir import Signal, adapt
from jevo.problems.tsp import Cities
from jevo.results.result import Result
from jevo.study.plots import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def tour(problem: Problem, solution: Result | ArrayLike, *, ax: Axes | None = None) -> Axes:
    """Draw a closed tour `(n,)`, or a result's best one, on the cities of a TSP."""
    name = problem.describe()["name"]
    if not isinstance(problem.data, Cities) or problem.data.coordinates is None:
        raise ValueError(
            f"{name} has no coordinates to draw; give them to the problem tsp as coordinates="
        )
    order = _one_solution(problem, solution)
    length = problem.data.distances[order, np.roll(order, -1)].sum()
    ax = canvas.axes(ax)
    x, y = problem.data.coordinates[np.r_[order, order[0]]].T
    ax.plot(x, y, color=canvas.colour(0), marker="o", markersize=min(4, 40 / len(order) ** 0.5))
    ax.set_aspect("equal", adjustable="datalim")
    on_earth = (problem.settings or {}).get("distance") in ("GEO", "great-circle")
    labels = ("longitude", "latitude") if on_earth else ("x", "y")
    shown = f"{length:,.0f}" if length % 1 == 0 or abs(length) >= 1e5 else f"{length:,.6g}"
    return canvas.label_axes(ax, f"{name}: length {shown}", *labels)


def filter_output(
    problem: Problem,
    solution: Result | ArrayLike,
    *,
    samples: tuple[int, int] = (1, 400),
    ax: Axes | None = None,
) -> Axes:
    """Draw the output of a filter `(taps,)`, or of a result's best, against the clean signal.

    `samples` are the first and the last to show, from 1 to 900. The default shows the filter
    settle, and recover from the change of frequency after sample 300.
    """
    signal = problem.data
    if not isinstance(signal, Signal):
        raise TypeError(f"{problem.describe()['name']} is not a filter; give the problem mgp-fir")
    first = checks.integer("samples[0]", samples[0], 1, len(signal.clean))
    last = checks.integer("samples[1]", samples[1], first, len(signal.clean))
    # A new function, so that JAX drops its program after this call.
    predict = jax.jit(lambda genes, signal: adapt(genes, signal)[0])
    output = np.asarray(predict(_one_solution(problem, solution), signal))
    ax, shown = canvas.axes(ax), np.arange(first, last + 1)
    ax.plot(shown, signal.delayed[shown - 1, 0], color="0.75", linewidth=0.8, label="input")
    ax.plot(shown, signal.clean[shown - 1], color=canvas.colour(0), label="clean signal")
    ax.plot(shown, output[shown - 1], "--", color=canvas.colour(1), label="filter output")
    ax.set_ylim(-1.4, 1.7)
    ax.legend(frameon=False, fontsize="small", ncols=3, loc="upper center")
    return canvas.label_axes(ax, problem.describe()["name"], "sample", "amplitude")


def _one_solution(problem: Problem, source: Result | ArrayLike) -> NDArray[np.int32]:
    """Return `source`, or a result's best solution, as integer genes `(dim,)` of `problem`."""
    best = source.best_solution[source.best_run] if isinstance(source, Result) else source
    if (count := operator.length_hint(best)) > problem.space.dim:
        raise ValueError(
            f"solution of length {count:,} is not in the space {problem.space.describe()}; "
            "give one solution of this problem, or a Result on it"
        )
    genes = np.asarray(best)
    if genes.shape != (problem.space.dim,) or not problem.space.contains(genes):
        raise ValueError(
            f"solution of shape {genes.shape} is not in the space {problem.space.describe()}; "
            "give one solution of this problem, or a Result on it"
        )
    return genes.astype(np.int32)
