"""A sweep of one setting."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from jevo.core.types import Floats, Setting, Settings
from jevo.results.result import Result
from jevo.study import statistics
from jevo.study.plots import canvas
from jevo.study.plots.heat import OF_ALL_RUNS, point_value, swept_results
from jevo.study.results import StudyResults
from jevo.study.statistics import measures
from jevo.study.statistics.descriptive import quantiles
from jevo.study.tables.table import setting_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RESAMPLES = 999


def sweep_line(
    study: StudyResults,
    problem: str | None = None,
    *,
    measure: str | None = None,
    fixed: Mapping[str, Setting] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the median run against one swept setting, in a band from quartile to quartile.

    Values that are not numbers have no order, and get a bar each. A cross on the edge marks a
    point with no finite value.

    Args:
        study: A sweep.
        problem: The label of a problem, if the study has several.
        measure: As for `heat_map`. For "success_rate" and "expected_running_time" the band is a
            95% interval.
        fixed: Values of swept settings, which leave one free.
        ax: The axes to draw on.
    """
    if not isinstance(study, StudyResults):
        raise TypeError(f"a {type(study).__name__} has no swept setting; give a Study from sweep")
    title, points, chosen = swept_results(study, problem, fixed or {})
    name, settings = _free_setting(points)
    measure = measure if measure in OF_ALL_RUNS else measures.to_show(chosen, measure)
    bands = np.array([_band(result, measure) for result in chosen])

    ax = canvas.axes(ax)
    numeric = all(type(value) in (int, float) and np.isfinite(value) for value in settings)
    places = np.array(settings if numeric else range(len(settings)), float)
    order = np.argsort(places)
    _draw(ax, places[order], bands[order], joined=numeric)
    if numeric:
        _scale_setting(ax, places[order])
    else:
        texts = [canvas.literal(setting_text(value), 24) for value in settings]
        crowded = sum(map(len, texts)) > canvas.letters_across(ax)
        slant: canvas.Style = {"rotation": 40, "ha": "right"} if crowded else {}
        ax.set_xticks(places, texts, **slant)
        ax.set_xlim(-0.5, len(places) - 0.5)
    return canvas.label_axes(ax, title, name, measure.replace("_", " "))


def varied_settings(points: Iterable[Settings]) -> list[str]:
    """Return the settings that take more than one value among the points of a sweep."""
    each = list(points)
    names = dict.fromkeys(name for point in each for name in point)
    return [name for name in names if len({repr(point.get(name)) for point in each}) > 1]


def _free_setting(points: list[Settings]) -> tuple[str, list[Setting]]:
    if not points:
        raise ValueError("no point of a sweep is left to draw; check `study.points` and `fixed`")
    name, *others = varied_settings(points) or list(points[0])[:1]
    values = [point.get(name) for point in points]
    if others or len(set(map(repr, values))) < len(values):
        raise ValueError(
            f"a line has room for one sweep over one setting, and this has "
            f"{', '.join([name, *others]) if others else f'several over {name}'}; "
            "pass fixed={name: value} for the others, or use heat_map"
        )
    return name, values


def _band(result: Result, measure: str) -> tuple[float, float, float]:
    """Return the lower end of a point's band, its value, and the upper end."""
    value = point_value(result, measure)
    if measure == "success_rate":
        low, high = statistics.success_interval(result) or (value, value)
    elif measure == "expected_running_time":
        low, high = quantiles(_resampled_running_times(result), [0.025, 0.975])
    else:
        low, high = quantiles(measures.plotted_values(result, measure), [0.25, 0.75])
    return low, value, high


def _resampled_running_times(result: Result) -> Floats:
    spent = np.where(result.success, result.evaluations_to_target, result.evaluations)
    generator = np.random.default_rng(0)
    draws = (generator.integers(result.runs, size=result.runs) for _ in range(_RESAMPLES))
    totals = [(spent[runs].sum(), result.success[runs].sum()) for runs in draws]
    return np.array([cost / met if met else np.inf for cost, met in totals])


def _draw(ax: Axes, places: Floats, bands: Floats, joined: bool) -> None:
    finite = np.where(np.isfinite(bands), bands, np.nan)
    colour = canvas.colour(0)
    ax.plot(places, finite[:, 1], "o-" if joined else "o", color=colour, markersize=3.5)
    ax.update_datalim([(x, y) for x, row in zip(places, finite, strict=True) for y in row])
    canvas.scale_to_fit(ax, "y", [finite])
    # A band that has no end runs to the edge of the plot.
    limits = ax.get_ylim()
    low, _, high = np.clip(bands, *limits).T
    if joined and len(places) > 1:
        ax.fill_between(places, low, high, color=colour, alpha=0.18, linewidth=0)
    else:
        ax.vlines(places, low, high, color=colour, alpha=0.3, linewidth=7)
    missing = np.isinf(bands[:, 1])
    if missing.any():
        edges = np.clip(bands[missing, 1], *limits)
        ax.plot(places[missing], edges, "x", color=colour, markersize=5, clip_on=False)
    ax.set_ylim(limits)


def _scale_setting(ax: Axes, values: Floats) -> None:
    """Use a logarithmic axis where it spaces the values more evenly, as for 10, 20, 40, 80."""
    from matplotlib.ticker import MaxNLocator

    def unevenness(places: Floats) -> float:
        return float(np.diff(places).max() / np.ptp(places))

    wide = len(values) > 2 and values[0] > 0 and values[-1] >= 8 * values[0]
    if wide and unevenness(np.log(values)) < unevenness(values):
        ax.set_xscale("log")
        if len(values) <= 7:
            ax.set_xticks(values, [f"{value:g}" for value in values])
            ax.set_xticks([], minor=True)
    elif (values % 1 == 0).all():
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
