"""What all plots share: axes, colours, scales, and labels that stay text."""

from __future__ import annotations

import importlib.util
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from jevo.core.types import HostArray
from jevo.results.result import Result
from jevo.study import escaping
from jevo.study.results import StudyResults, problem_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Style: TypeAlias = dict[str, Any]
"""Keywords for a matplotlib call."""

SIZE = (6.4, 4.0)
"""The width and height of a figure, in inches."""
NO_MATPLOTLIB = "plots need matplotlib; install it with: pip install matplotlib"

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333")
_DASHES = ("-", "--", ":", "-.")
_LEGEND_INSIDE = 6
_LINE = 48


def can_plot() -> bool:
    """Say whether matplotlib is installed."""
    return importlib.util.find_spec("matplotlib") is not None


def axes(ax: Axes | None = None) -> Axes:
    """Return `ax`, or else the axes of a new pyplot figure."""
    if ax is not None:
        return ax
    if not can_plot():
        raise ImportError(NO_MATPLOTLIB)
    from matplotlib import pyplot

    return pyplot.figure(figsize=SIZE, layout="constrained").add_subplot()


def figure_of(ax: Axes) -> Figure:
    """Return the whole figure that holds `ax`, also from within a subfigure."""
    return ax.figure.figure


def literal(text: str, letters: int = _LINE) -> str:
    """Return a label that matplotlib draws as it is, wrapped to leave room for the plot."""
    lines = textwrap.wrap(escaping.one_line(text), letters, max_lines=3 * _LINE // letters)
    return escaping.matplotlib("\n".join(lines))


def letters_across(ax: Axes) -> int:
    """Return how many letters a label may have on a line, which is fewer in a narrow figure."""
    return max(12, min(_LINE, round(_LINE * figure_of(ax).get_figwidth() / SIZE[0])))


def colour(index: int) -> str:
    """Return the colour of the algorithm at `index`."""
    return _COLOURS[index % len(_COLOURS)]


def line_style(index: int) -> Style:
    """Return the keywords of the line at `index`. Dashes take over when the colours run out."""
    return {"color": colour(index), "linestyle": _DASHES[index // len(_COLOURS) % len(_DASHES)]}


def legend(ax: Axes) -> None:
    """Name the lines whose label went through `literal`. A long legend goes beside the axes."""
    # matplotlib names unlabelled lines so, and would also leave out a user's "_label".
    lines = [line for line in ax.lines if not str(line.get_label()).startswith("_child")]
    beside = {"loc": "upper left", "bbox_to_anchor": (1, 1), "fontsize": "x-small"}
    options: Style = beside if len(lines) > _LEGEND_INSIDE else {"fontsize": "small"}
    box = ax.legend(lines, ["label"] * len(lines), frameon=False, **options)
    for text, line in zip(box.get_texts(), lines, strict=True):
        text.set_text(str(line.get_label()))


def label_axes(ax: Axes, title: str, x: str, y: str) -> Axes:
    """Label the axes, and give them a light grid and an open frame."""
    ax.set(title=literal(title), xlabel=literal(x), ylabel=literal(y), axisbelow=True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.92")
    return ax


def shorten_counts(ax: Axes) -> None:
    """Write 250000 as 250k along the x axis, where long numbers would run into each other."""
    from matplotlib.ticker import EngFormatter

    ax.xaxis.set_major_formatter(EngFormatter(sep=""))


def results_on(source: StudyResults | Result, problem: str | None) -> tuple[str, dict[str, Result]]:
    """Return a problem's label and its results by algorithm, from a study or one result."""
    if isinstance(source, Result):
        settings = source.settings
        return settings["problem"]["name"], {settings["algorithm"]["name"]: source}
    if not isinstance(source, StudyResults):
        raise TypeError(f"cannot plot a {type(source).__name__}; give a Study or a Result")
    return problem_label(source, problem), source.on(problem)


def spans_decades(numbers: HostArray) -> bool:
    """Say whether finite numbers `(n,)` call for a logarithmic scale."""
    positive = numbers[numbers > 0]
    return bool(len(positive) and numbers.min() >= 0 and positive.max() / 100 >= positive.min())


def scale_to_fit(ax: Axes, axis: str, drawn: Sequence[HostArray]) -> None:
    """Make the "x" or "y" axis logarithmic if the values span decades, with room for a zero."""
    numbers = np.concatenate([np.ravel(each) for each in drawn])
    numbers = numbers[np.isfinite(numbers)]
    if not spans_decades(numbers):
        return
    positive = numbers[numbers > 0]
    set_scale = getattr(ax, f"set_{axis}scale")
    if len(positive) == len(numbers):
        set_scale("log")
        return
    low, high = np.log10(positive.max()) - 250, np.log10(positive.max())
    low = np.floor(max(low, np.log10(positive.min()), -300))
    gap = max(1, (high - low) / 12)
    set_scale("symlog", linthresh=10**low, linscale=gap)
    step = int(np.ceil((high - low) / 8))
    getattr(ax, f"set_{axis}ticks")([0, *10 ** np.arange(low, high + 1e-9, step)])
    getattr(ax, f"set_{axis}lim")(-0.3 * 10**low, 10 ** (high + gap / 2))
