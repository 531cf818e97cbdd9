"""Figures 4.7 to 4.16."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from jevo.core.types import Floats
from jevo.papers.mpca import functions
from jevo.study import Study, plots
from jevo.study.plots import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes
SOURCES = ("normative", "topographic", "historic")
CHOOSERS = ("M1", "M2", "M3 square")
CURVES = {
    "4.12": (10, "F1", ("M1", "M3 square", "M9")),
    "4.13": (50, "F2", ("M1 every 1", "M1 every 6", "M8")),
    "4.14": (50, "F3", ("M1", "M7", "M9")),
    "4.15": (10, "F4", ("M1", "M2", "M3 square")),
    "4.16": (10, "F5", ("M1", "M8", "M9")),
}
"""The dimension, the function and the variants of each figure of convergence."""


def source_counts(study: Study, variant: str, function: str) -> Floats:
    """Return how often an average member chose each source in a run, shape `(sources,)`."""
    counts = study[variant, function].history.traces["source_counts"]
    return np.asarray(counts[:, -1].mean(axis=0))


def draw_source_counts(study: Study, axes: Sequence[Axes]) -> None:
    """Figures 4.7 to 4.11, one on each of `axes`."""
    places = np.arange(len(CHOOSERS))
    for ax, function in zip(axes, study.problems, strict=True):
        counts = np.array([source_counts(study, variant, function) for variant in CHOOSERS])
        for index, source in enumerate(SOURCES):
            below = counts[:, :index].sum(axis=1)
            ax.bar(places, counts[:, index], bottom=below, color=canvas.colour(index), label=source)
        ax.set_xticks(places, [variant.split()[0] for variant in CHOOSERS])
        title = f"{function} {functions.NAMES[function]}"
        canvas.label_axes(ax, title, "", "times chosen by a member" if ax is axes[0] else "")
    axes[-1].legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5), reverse=True)


def draw_curves(study: Study, function: str, labels: Sequence[str], ax: Axes) -> None:
    """One of Figures 4.12 to 4.16."""
    chosen = Study({(label, function): study[label, function] for label in labels})
    plots.convergence(chosen, x="generations", ax=ax)


def draw_shifts(placed: Mapping[str, Study], axes: Sequence[Axes]) -> None:
    """Draw each algorithm with the optimum in each place, a function on each of `axes`."""
    for ax, function in zip(axes, ("F1", "F2", "F3"), strict=True):
        results = {
            (f"{algorithm}, {place}", f"{function} {functions.NAMES[function]}"): result
            for place, study in placed.items()
            for algorithm, result in study.on(function).items()
        }
        plots.convergence(Study(results), x="generations", ax=ax)
