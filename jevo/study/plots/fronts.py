"""The trade-offs that runs found."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from jevo.core import checks
from jevo.core.types import Floats
from jevo.results.fronts import Fronts
from jevo.results.result import Result, fronts_of
from jevo.study.plots import canvas
from jevo.study.results import StudyResults
from jevo.study.statistics.attainment import attainment_surface
from jevo.study.statistics.histories import thinned

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OPTIMAL = "0.8"
_MOST_CORNERS = 2000


def front(
    source: StudyResults | Result,
    problem: str | None = None,
    *,
    run: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw one front of each algorithm: in the plane, in space, or as parallel coordinates.

    Args:
        source: A study, or one result.
        problem: The label of a problem, if the study has several.
        run: Which run to draw. By default each algorithm's median one, by hypervolume.
        ax: The axes to draw on. For three objectives, flat ones give way to new 3-D ones.
    """
    title, results = canvas.results_on(source, problem)
    drawn = {
        label: result.front(_median_run(result) if run is None else run).values
        for label, result in results.items()
    }
    some = fronts_of(next(iter(results.values())))
    if some.objectives > 3:
        return _parallel_coordinates(canvas.axes(ax), title, some, drawn)
    ax = _with_optimal_front(ax, some)
    for index, (label, values) in enumerate(drawn.items()):
        _dots(ax, values, canvas.colour(index), _named(label, values), size=3)
    return _labelled(ax, title, some)


def attainment(
    source: StudyResults | Result, problem: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw each algorithm's median attainment surface: what half of its runs have reached.

    Two objectives give a staircase, in a band from quartile to quartile, and three give the
    surface's corners. The arguments are those of `front`.
    """
    title, results = canvas.results_on(source, problem)
    each = {label: fronts_of(result) for label, result in results.items()}
    some = next(iter(each.values()))
    checks.integer("objectives", some.objectives, 2, 3, why="for an attainment surface")
    ax = _with_optimal_front(ax, some)
    for index, (label, fronts) in enumerate(each.items()):
        median = attainment_surface(fronts, 0.5)
        name = _named(label, median)
        if fronts.objectives == 3:
            corners = fronts.costs(thinned(median, _MOST_CORNERS))
            _dots(ax, corners, canvas.colour(index), name, size=1)
            continue
        ax.plot(*fronts.costs(_stairs(median)).T, label=name, **canvas.line_style(index))
        _band(ax, fronts, canvas.colour(index))
    return _labelled(ax, title, some)


def _median_run(result: Result) -> int:
    return int(np.argsort(fronts_of(result).scores(), kind="stable")[(result.runs - 1) // 2])


def _named(label: str, points: Floats) -> str:
    return canvas.literal(label if len(points) else f"{label} (no feasible point)")


def _names(fronts: Fronts) -> list[str]:
    flags = np.broadcast_to(fronts.maximize, fronts.objectives)
    return [f"f{number}{' (maximised)' if flag else ''}" for number, flag in enumerate(flags, 1)]


def _with_optimal_front(ax: Axes | None, fronts: Fronts) -> Axes:
    """Return axes with as many dimensions as there are objectives, and the optimum in grey."""
    ax = canvas.axes(ax)
    if fronts.objectives == 3 and ax.name != "3d":
        figure, place = ax.figure, ax.get_subplotspec() or ax.get_position().bounds
        ax.remove()
        add: Any = figure.add_axes if isinstance(place, tuple) else figure.add_subplot
        ax = add(place, projection="3d", elev=25, azim=45)
        assert ax is not None
    if fronts.optimal is not None:
        _dots(ax, fronts.optimal, _OPTIMAL, "optimal front", size=1)
    return ax


def _dots(ax: Axes, values: Floats, colour: str, label: str, size: float) -> None:
    ax.plot(*values.T, "o", color=colour, markersize=size, markeredgewidth=0, label=label)


def _labelled(ax: Axes, title: str, fronts: Fronts) -> Axes:
    names = _names(fronts)
    canvas.legend(ax)
    if fronts.objectives == 2:
        return canvas.label_axes(ax, title, *names)
    ax.set(title=canvas.literal(title), xlabel=names[0], ylabel=names[1], zlabel=names[2])
    ax.locator_params(nbins=4)
    # Layout engines leave no room for the labels of 3-D axes.
    spatial: Any = ax
    spatial.set_box_aspect(None, zoom=0.85)
    return ax


def _stairs(corners: Floats) -> Floats:
    """Join costs `(n, 2)`, in the order of the first, by the edge of what they dominate."""
    doubled = np.repeat(corners, 2, axis=0)
    return np.column_stack([doubled[1:, 0], doubled[:-1, 1]])


def _band(ax: Axes, fronts: Fronts, colour: str) -> None:
    """Shade what a quarter of the runs have reached, and three quarters have not."""
    often, seldom = attainment_surface(fronts, 0.75), attainment_surface(fronts, 0.25)
    if len(often):
        right, top = np.vstack([often, seldom]).max(axis=0)
        edges = [
            np.vstack([[side[0, 0], top], _stairs(side), [right, side[-1, 1]]])
            for side in (seldom, often)
        ]
        outline = fronts.costs(np.vstack([edges[0], edges[1][::-1]]))
        ax.fill(*outline.T, color=colour, alpha=0.18, linewidth=0)


def _parallel_coordinates(ax: Axes, title: str, fronts: Fronts, drawn: dict[str, Floats]) -> Axes:
    """Draw a line for each point, across axes that each span their own objective's range."""
    pool = np.vstack(list(drawn.values()))
    known = np.isfinite(pool)
    low, high = pool.min(0, where=known, initial=np.inf), pool.max(0, where=known, initial=-np.inf)
    places = np.arange(fronts.objectives)
    for index, (label, values) in enumerate(drawn.items()):
        with np.errstate(invalid="ignore"):
            shares = (values - low) / np.where(high > low, high - low, 1)
        ax.plot(places, shares.T, color=canvas.colour(index), alpha=0.35, linewidth=0.6)
        ax.plot([], [], color=canvas.colour(index), label=_named(label, values))
    ranges = zip(_names(fronts), low, high, strict=True)
    names = [f"{name}\n{a:.3g}\nto {b:.3g}" if a <= b else name for name, a, b in ranges]
    ax.set_xticks(places, names, fontsize="x-small")
    canvas.legend(ax)
    return canvas.label_axes(ax, title, "", "share of the range")
