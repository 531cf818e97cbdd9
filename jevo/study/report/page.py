"""A page of text, tables and figures, in one HTML file that needs no other."""

from __future__ import annotations

import base64
import html
import io
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

from jevo.storage.files import PathLike, atomic_write
from jevo.study.plots import canvas
from jevo.study.tables.table import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1b1f24; background: #fff;
       max-width: 76rem; margin: 0 auto; padding: 1rem 1.25rem 4rem; overflow-wrap: anywhere; }
h1 { font-size: 1.7rem; line-height: 1.2; }
h2 { font-size: 1.25rem; margin-top: 2.5rem; border-bottom: 1px solid #d0d7de; }
p { max-width: 52rem; }
.note, figcaption { color: #505a64; font-size: .875rem; margin: .3rem 0; }
.table { overflow-x: auto; margin-top: 1.5rem; }
table { border-collapse: collapse; font-size: .875rem; font-variant-numeric: tabular-nums; }
caption { text-align: left; font-weight: 600; font-size: 1rem; white-space: nowrap; }
th, td { padding: .25rem .6rem; text-align: left; overflow-wrap: normal; }
td { white-space: nowrap; }
th { border-bottom: 2px solid #1b1f24; vertical-align: bottom; }
tbody tr:nth-child(even) { background: #f3f5f7; }
figure { display: inline-block; vertical-align: top; margin: 1rem 1rem 0 0; max-width: 100%; }
figcaption { width: 0; min-width: 100%; }
img { max-width: 100%; }
"""
_PIXELS_PER_INCH = 90

Draw: TypeAlias = Callable[[Any], object]
"""Draws on one matplotlib `Axes`, or on a flat array of them if the figure has several panels."""


def draw_figure(
    draw: Draw,
    panels: tuple[int, int] = (1, 1),
    size: tuple[float, float] | None = None,
) -> Figure:
    """Return a figure on whose axes `draw` has drawn. It is unknown to pyplot, and needs no screen.

    With `panels` other than one row by one column, `draw` gets a flat array of axes.
    """
    from matplotlib.figure import Figure

    rows, columns = panels
    width, height = canvas.SIZE
    whole = (width, height) if panels == (1, 1) else (0.65 * width * columns, 0.8 * height * rows)
    figure = Figure(figsize=size or whole, layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False).ravel()
    draw(axes[0] if panels == (1, 1) else axes)
    return figure


def picture(figure: Figure, kind: str) -> bytes:
    """Return a figure as "png" or "svg". The same figure gives the same bytes."""
    import matplotlib

    data = io.BytesIO()
    # In SVG the browser sets the text, so it may use scripts that matplotlib's font lacks.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "jevo"}):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(data, format=kind, dpi=120, metadata={"Date": None})
        return data.getvalue()


class Report:
    """A page that grows from top to bottom."""

    def __init__(self, title: str) -> None:
        self.title = title
        self.parts: list[str] = []

    def heading(self, text: str) -> None:
        """Begin a section."""
        self.parts.append(f"<h2>{html.escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        """Add plain text."""
        self.parts.append(f"<p>{html.escape(text)}</p>")

    def table(self, table: Table) -> None:
        """Add a table with its notes."""
        self.parts.append(table.html())

    def figure(self, figure: Figure, caption: str) -> None:
        """Add a figure."""
        data, text = base64.b64encode(picture(figure, "svg")).decode(), html.escape(caption)
        width = round(figure.get_figwidth() * _PIXELS_PER_INCH)
        self.parts.append(
            f'<figure><img alt="{text}" width="{width}" src="data:image/svg+xml;base64,{data}">'
            f"<figcaption>{text}</figcaption></figure>"
        )

    def extend(self, other: Report) -> None:
        """Add all that another report holds under its title."""
        self.parts += other.parts

    def save(self, path: PathLike) -> None:
        """Write the page, whole or not at all."""
        title = html.escape(self.title)
        lines = [
            '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            f"<title>{title}</title><style>{_STYLE}</style></head><body>",
            f"<h1>{title}</h1>",
            *self.parts,
            "</body></html>\n",
        ]
        with atomic_write(path) as file:
            file.write("\n".join(lines).encode())
