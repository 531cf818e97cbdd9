"""The course of the runs."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from jevo.core import checks
from jevo.core.types import Floats
from jevo.results.result import Result
from jevo.study.plots import canvas
from jevo.study.results import StudyResults
from jevo.study.statistics import histories
from jevo.study.statistics.descriptive import quantiles

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def convergence(
    source: StudyResults | Result,
    problem: str | None = None,
    *,
    x: str = "evaluations",
    y: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw each algorithm's median run on one problem, in a band from quartile to quartile.

    Args:
        source: A study, or one result.
        problem: The label of a problem, if the study has several.
        x: "evaluations" or "generations".
        y: "best_fitness", "error", or a name in `history.traces`, such as "diversity". By default
            the offline error on a dynamic problem, and else the error if the optimum is known.
        ax: The axes to draw on.
    """
    title, results = canvas.results_on(source, problem)
    x = checks.choice("x", x, ("evaluations", "generations"))
    y = _quantity(list(results.values()), y)
    ax = canvas.axes(ax)
    bands = []
    for index, (label, result) in enumerate(results.items()):
        steps, course = result.history.generations, _course(result, y)
        if x == "evaluations":
            steps = histories.shared_evaluations(result)
            course = histories.at_evaluations(result, course, steps)
        band = quantiles(course, [0.25, 0.5, 0.75])
        bands.append(np.where(np.isfinite(band), band, np.nan))
        low, median, high = bands[-1]
        name = label if np.isfinite(median).any() else f"{label} (no finite median)"
        marker = "o" if len(steps) == 1 else None
        ax.plot(
            steps, median, label=canvas.literal(name), marker=marker, **canvas.line_style(index)
        )
        ax.fill_between(steps, low, high, color=canvas.colour(index), alpha=0.18, linewidth=0)
    if x == "evaluations":
        canvas.shorten_counts(ax)
    canvas.scale_to_fit(ax, "y", bands)
    canvas.legend(ax)
    return canvas.label_axes(ax, title, x, y.replace("_", " "))


def _quantity(results: list[Result], wanted: str | None) -> str:
    traces = [
        name
        for name, column in results[0].history.traces.items()
        if column.ndim == 2 and all(name in result.history.traces for result in results)
    ]
    if results[0].fronts is not None:
        if wanted is None or not traces:
            raise ValueError(
                "several objectives have no one curve of convergence; draw plots.front or "
                "plots.attainment, or name a trace as y"
            )
        return checks.choice("y", wanted, traces)
    known = [*(["error"] if histories.have_optimum(results) else []), "best_fitness", *traces]
    if wanted is None:
        return "offline_error" if "offline_error" in known else known[0]
    return checks.choice("y", wanted, known)


def _course(result: Result, quantity: str) -> Floats:
    if quantity in result.history.traces:
        return result.history.traces[quantity].astype(np.float64)
    fitness = histories.best_so_far(result)
    return histories.as_error(result, fitness) if quantity == "error" else fitness
