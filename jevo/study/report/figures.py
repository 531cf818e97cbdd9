"""Figures at the size at which a paper prints them, as PNG, PDF and SVG."""

from __future__ import annotations

import contextlib
import io
import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLUMN = (3.3, 2.3)
"""The width and height of a figure in one of a page's two columns, in inches."""
PAGE_WIDTH = 6.9
_DOTS_PER_INCH = 300
_MOST_IN_LEGEND = 60
_LEGEND_POINTS = 7.5
_HANDLE_EMS = 3
"""The line before a name in a legend, with the gaps on both sides."""

_STYLE: Any = {
    "font.size": 8.5,
    "axes.titlesize": 8.5,
    "axes.labelsize": 8,
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "lines.linewidth": 1.2,
    "axes.linewidth": 0.6,
    "grid.linewidth": 0.6,
    "savefig.bbox": "standard",
    # Text then has one width in every format, and the layout holds for all of them.
    "text.hinting": "none",
    "figure.dpi": _DOTS_PER_INCH,
    "figure.constrained_layout.w_pad": 0.06,
    # Publishers refuse the Type 3 fonts that matplotlib embeds by default.
    "pdf.fonttype": 42,
    # In SVG the browser sets the text, so it may use scripts that matplotlib's font lacks.
    "svg.fonttype": "none",
    "svg.hashsalt": "jevo",
}

Draw: TypeAlias = Callable[[Any], object]
"""Draws on one matplotlib `Axes`, or on a flat array of them if the figure has several panels."""


@contextlib.contextmanager
def _print_style() -> Iterator[None]:
    import matplotlib

    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


class Drawing:
    """A figure on whose axes `draw` has drawn. It is unknown to pyplot, and needs no screen.

    One panel takes a column's width. With more `panels`, rows by columns, the figure takes the
    page's, and `draw` gets a flat array of axes.
    """

    def __init__(
        self, draw: Draw, panels: tuple[int, int] = (1, 1), size: tuple[float, float] | None = None
    ) -> None:
        from matplotlib.figure import Figure

        rows, columns = panels
        width, height = size or (COLUMN[0] if columns == 1 else PAGE_WIDTH, COLUMN[1] * rows)
        self.width = min(width, PAGE_WIDTH)
        self._encoded: dict[str, bytes] = {}
        with _print_style():
            self.figure = Figure(figsize=(self.width, height), layout="constrained")
            axes = self.figure.subplots(rows, columns, squeeze=False).ravel()
            draw(axes[0] if panels == (1, 1) else axes)
            _move_legend_below(self.figure, list(axes))
            for ax in axes:
                ax.title.set_wrap(True)
            # Laid out once for all formats.
            self.figure.draw_without_rendering()
            self.figure.set_layout_engine("none")

    def encoded(self, kind: str) -> bytes:
        """Return the figure as "png", "pdf" or "svg". The same figure gives the same bytes."""
        if kind not in self._encoded:
            data, undated = io.BytesIO(), {"CreationDate" if kind == "pdf" else "Date": None}
            with _print_style():
                self.figure.savefig(data, format=kind, dpi=_DOTS_PER_INCH, metadata=undated)
            self._encoded[kind] = data.getvalue()
        return self._encoded[kind]


def _legend_columns(widths: list[float], room: float) -> int:
    """Return the columns that hold names of these widths on the fewest lines. Widths are in ems."""
    for lines in range(1, len(widths)):
        columns = np.array_split(widths, -(-len(widths) // lines))
        if sum(column.max() + _HANDLE_EMS for column in columns) <= room:
            return len(columns)
    return 1


def _move_legend_below(figure: Figure, axes: list[Axes]) -> None:
    """Put a legend that all panels share under them, where it hides nothing, and add its height."""
    legends = [legend for ax in axes if (legend := ax.get_legend()) is not None]
    names = {tuple(text.get_text() for text in legend.get_texts()) for legend in legends}
    if len(names) != 1 or not all(names):
        return
    (labels,) = names
    handles = [handle for handle in legends[0].legend_handles if handle is not None]
    texts = legends[0].get_texts()
    ems = [t.get_window_extent().width * 72 / figure.dpi / float(t.get_fontsize()) for t in texts]
    for legend in legends:
        legend.remove()
    if len(labels) > _MOST_IN_LEGEND:
        return
    room = (figure.get_figwidth() - 0.1) * 72
    below = figure.legend(
        handles,
        ["label"] * len(labels),
        loc="outside lower center",
        ncols=_legend_columns(ems, room / _LEGEND_POINTS),
        fontsize=min(_LEGEND_POINTS, room / (max(ems) + _HANDLE_EMS)),
        frameon=False,
        handlelength=1.5,
        handletextpad=0.5,
        columnspacing=1,
    )
    # matplotlib would leave out a label that starts with an underscore.
    for text, label in zip(below.get_texts(), labels, strict=True):
        text.set_text(label)
    figure.set_figheight(figure.get_figheight() + below.get_window_extent().height / figure.dpi)
