"""Where the runs ended."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from jevo.results.result import Result
from jevo.study.plots import canvas
from jevo.study.results import StudyResults
from jevo.study.statistics import measures
from jevo.study.statistics.descriptive import quantiles

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GOLDEN_RATIO = (5**0.5 - 1) / 2


def final_values(
    source: StudyResults | Result,
    problem: str | None = None,
    *,
    measure: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a dot for each run on one problem, with each algorithm's median and quartiles.

    Args:
        source: A study, or one result.
        problem: The label of a problem, if the study has several.
        measure: One that `statistics.values` lists. By default as for `convergence`.
        ax: The axes to draw on.
    """
    title, results = canvas.results_on(source, problem)
    measure = measures.to_show(list(results.values()), measure)
    samples = [measures.plotted_values(result, measure) for result in results.values()]
    ax = canvas.axes(ax)
    names = []
    for row, (label, numbers) in enumerate(zip(results, samples, strict=True)):
        finite = numbers[np.isfinite(numbers)]
        jitter = (np.arange(len(finite)) * _GOLDEN_RATIO + 0.5) % 1 - 0.5
        colour = canvas.colour(row)
        ax.scatter(finite, row + 0.4 * jitter, s=14, color=colour, alpha=0.6, linewidths=0)
        low, median, high = quantiles(numbers, [0.25, 0.5, 0.75])
        if np.isfinite([low, high]).all():
            ax.fill_between([low, high], row - 0.3, row + 0.3, color=colour, alpha=0.18, lw=0)
        if np.isfinite(median):
            ax.plot([median, median], [row - 0.3, row + 0.3], color="black")
        missing = len(numbers) - len(finite)
        name = f"{label} ({missing} with no value)" if missing else label
        names.append(canvas.literal(name, canvas.letters_across(ax)))
    ax.set_yticks(range(len(names)), names)
    ax.set_ylim(len(names) - 0.5, -0.5)
    canvas.scale_to_fit(ax, "x", samples)
    return canvas.label_axes(ax, title, measure.replace("_", " "), "")
