"""A sweep of two settings at a glance."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from jevo.core.types import Floats, Setting, Settings
from jevo.results.result import Result
from jevo.study import statistics
from jevo.study.plots import canvas
from jevo.study.results import StudyResults, matching_points
from jevo.study.statistics import measures
from jevo.study.statistics.descriptive import quantiles
from jevo.study.tables.table import setting_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

OF_ALL_RUNS = {
    "success_rate": statistics.success_rate,
    "expected_running_time": statistics.expected_running_time,
}
_MOST_NUMBERED = 10


def heat_map(
    study: StudyResults,
    problem: str | None = None,
    *,
    measure: str | None = None,
    fixed: Mapping[str, Setting] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Colour each point of a sweep by its median run. Brighter is better, and grey has no value.

    Args:
        study: A sweep. Its first setting goes across, and its second upwards.
        problem: The label of a problem, if the study has several.
        measure: As for `final_values`; or "success_rate" or "expected_running_time".
        fixed: Values of swept settings, which leave at most two free.
        ax: The axes to draw on.
    """
    title, points, chosen = swept_results(study, problem, fixed or {})
    names, places = _layout(points, fixed or {})
    measure = measure if measure in OF_ALL_RUNS else measures.to_show(chosen, measure)
    across, upwards = (list(dict.fromkeys(side)) for side in zip(*places, strict=True))
    grid = np.full((len(upwards), len(across)), np.nan)
    for (x, y), result in zip(places, chosen, strict=True):
        grid[upwards.index(y), across.index(x)] = point_value(result, measure)

    ax = canvas.axes(ax)
    per_run = measure not in OF_ALL_RUNS
    rising = measures.direction(chosen[0], measure) < 0 if per_run else measure == "success_rate"
    _paint(ax, grid, rising, f"{'median ' * per_run}{measure.replace('_', ' ')}")
    crowded = sum(map(len, across)) > canvas.letters_across(ax) + 2
    slant: canvas.Style = {"rotation": 40, "ha": "right"} if crowded else {}
    ax.set_xticks(range(len(across)), map(canvas.literal, across), **slant)
    ax.set_yticks(range(len(upwards)), map(canvas.literal, upwards))
    ax.set(title=canvas.literal(title), xlabel=names[0], ylabel=names[1])
    return ax


def swept_results(
    study: StudyResults, problem: str | None, fixed: Mapping[str, Setting]
) -> tuple[str, list[Settings], list[Result]]:
    """Return a title, and the settings and the result of each point that agrees with `fixed`."""
    title, results = canvas.results_on(study, problem)
    labels = [label for label in matching_points(study, fixed) if label in results]
    title += "".join(f", {name}={value}" for name, value in fixed.items())
    return title, [study.points[label] for label in labels], [results[label] for label in labels]


def _layout(
    points: list[Settings], fixed: Mapping[str, Setting]
) -> tuple[list[str], list[tuple[str, ...]]]:
    """Return the two free settings, "" for a missing one, and each point's values of them."""
    if not points:
        raise ValueError("no point of a sweep is left to draw; check `study.points` and `fixed`")
    held = {name.casefold() for name in fixed}
    free = list(dict.fromkeys(n for point in points for n in point if n.casefold() not in held))
    names = [*free, "", ""][:2]
    places = [tuple(setting_text(point.get(n, "")) for n in names) for point in points]
    if len(set(places)) < len(places):
        raise ValueError(
            f"a heat map has room for one sweep over two settings, and this has {', '.join(free)}; "
            "pass fixed={name: value} for the others"
        )
    return names, places


def point_value(result: Result, measure: str) -> float:
    """Return the median of a measure, or a figure of all runs together."""
    if measure not in OF_ALL_RUNS:
        return float(quantiles(measures.plotted_values(result, measure), 0.5))
    figure = OF_ALL_RUNS[measure](result)
    if figure is None:
        raise ValueError(f"measure={measure!r} needs a target; sweep with target or target_error")
    return figure


def _paint(ax: Axes, grid: Floats, higher_is_better: bool, label: str) -> None:
    from matplotlib import colormaps, colors

    shown = np.ma.masked_invalid(grid)
    norm = colors.Normalize()
    if shown.count() and canvas.spans_decades(shown.compressed()):
        # A zero takes the colour of the least positive value.
        least = float(shown[shown > 0].min())
        norm, shown = colors.LogNorm(least, float(shown.max())), np.ma.maximum(shown, least)
    palette = colormaps["viridis" if higher_is_better else "viridis_r"].with_extremes(bad="0.85")
    image = ax.imshow(
        shown, cmap=palette, norm=norm, origin="lower", aspect="auto", interpolation="none"
    )
    if shown.count():
        ax.figure.colorbar(image, ax=ax, label=canvas.literal(label))
    if max(grid.shape) > _MOST_NUMBERED:
        return
    shades = image.to_rgba(shown)
    roomy = grid.shape[1] <= 1.45 * canvas.figure_of(ax).get_figwidth()
    size = "small" if roomy else "xx-small"
    for (row, column), value in np.ndenumerate(grid):
        ink = "black" if shades[row, column, 1] > 0.55 else "white"
        text = f"{value:,.0f}" if 100 <= abs(value) < 1e6 else f"{value:.3g}"
        text = "" if np.isnan(value) else text
        ax.text(column, row, text, ha="center", va="center", color=ink, fontsize=size)
