"""A page of text, tables and figures, in one HTML file that needs no other."""

from __future__ import annotations

import base64
import html
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from jevo.storage.files import PathLike, atomic_write
from jevo.study.report.figures import COLUMN, Drawing
from jevo.study.tables.table import Table

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1b1f24; background: #fff; --across: 1;
       margin: 0; padding: 1rem clamp(1rem, 2.5vw, 3rem) 4rem; overflow-wrap: anywhere; }
@media (min-width: 44rem) { body { --across: 2; } }
@media (min-width: 80rem) { body { --across: 4; } }
@media (min-width: 150rem) { body { --across: 6; } }
h1 { font-size: 1.7rem; line-height: 1.2; }
h2 { font-size: 1.25rem; margin: 2.5rem 0 .5rem; border-bottom: 1px solid #d0d7de; }
a { color: #0b5cad; }
p, li { max-width: 90rem; }
.verdict { background: #f0f6fc; border-left: 4px solid #0072b2; padding: .25rem 1.25rem; }
.verdict > p:first-child { font-size: 1.2rem; font-weight: 600; }
.verdict ul, nav ol { padding-left: 1.5rem; }
nav li { max-width: none; }
nav li > a { margin-right: 1.25rem; }
nav span a { font-size: .875rem; margin-right: 1rem; display: inline-block; }
.row { display: flex; flex-wrap: wrap; gap: 1.5rem 2rem; margin: 1rem 0; align-items: start; }
.block { flex: 1 1 auto; min-width: min(100%, 24rem); max-width: 100%; }
.block .note { width: 0; min-width: 100%; }
.note, figcaption { color: #505a64; font-size: .875rem; margin: .3rem 0; }
.table { overflow-x: auto; }
table { border-collapse: collapse; font-size: .875rem; font-variant-numeric: tabular-nums;
        width: 100%; }
caption { text-align: left; font-weight: 600; font-size: 1rem; max-width: 90vw; }
th, td { padding: .25rem .6rem; text-align: left; overflow-wrap: normal; }
td { white-space: nowrap; vertical-align: top; }
td.long { white-space: normal; min-width: 16rem; overflow-wrap: anywhere; }
th { border-bottom: 2px solid #1b1f24; vertical-align: bottom; }
tbody tr:nth-child(even) { background: #f3f5f7; }
tfoot { border-top: 2px solid #1b1f24; }
figure { --span: 1; margin: 0; max-width: 100%;
         width: calc((100% + 2rem) * var(--span) / var(--across) - 2.01rem); }
figure.wide { --span: 2; }
img { width: 100%; }
"""


class _Part(NamedTuple):
    kind: str
    """Either "heading", "text", or "tile" for what may stand beside its neighbours."""
    markup: str
    name: str = ""
    """What the list of contents calls it."""


class Report:
    """A page that grows from top to bottom: its title, opening, contents, and then the rest."""

    def __init__(self, title: str) -> None:
        self.title = title
        self._opening: list[str] = []
        self.parts: list[_Part] = []

    def opening(self, lead: str, points: Sequence[str] = (), notes: Sequence[str] = ()) -> None:
        """Put a sentence, with points and notes under it, in a box above the contents."""
        items = "".join(f"<li>{html.escape(point)}</li>" for point in points)
        self._opening += [
            f'<div class="verdict"><p>{html.escape(lead)}</p>{items and f"<ul>{items}</ul>"}',
            *(f'<p class="note">{html.escape(note)}</p>' for note in notes),
            "</div>",
        ]

    def heading(self, text: str) -> None:
        """Begin a section."""
        self.parts.append(_Part("heading", f"<h2>{html.escape(text)}</h2>", text))

    def paragraph(self, text: str) -> None:
        """Add plain text."""
        self.parts.append(_Part("text", f"<p>{html.escape(text)}</p>"))

    def table(self, table: Table, name: str = "") -> None:
        """Add a table with its notes. With a `name`, the contents list it."""
        self.parts.append(_Part("tile", f'<div class="block">{table.html()}</div>', name))

    def figure(self, drawing: Drawing, caption: str, name: str = "") -> None:
        """Add a figure. With a `name`, the contents list it."""
        data, text = base64.b64encode(drawing.encoded("svg")).decode(), html.escape(caption)
        wide = ' class="wide"' * (drawing.width > COLUMN[0])
        markup = (
            f'<figure{wide}><img alt="{text}" src="data:image/svg+xml;base64,{data}">'
            f"<figcaption>{text}</figcaption></figure>"
        )
        self.parts.append(_Part("tile", markup, name))

    def extend(self, other: Report) -> None:
        """Add all that another report holds under its contents."""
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
            *self._opening,
            *self._contents(),
            *self._body(),
            "</body></html>\n",
        ]
        with atomic_write(path) as file:
            file.write("\n".join(lines).encode())

    def _contents(self) -> list[str]:
        sections: list[list[str]] = []
        for number, part in enumerate(self.parts):
            link = f'<a href="#part-{number}">{html.escape(part.name)}</a>'
            if part.kind == "heading":
                sections.append([link])
            elif part.name and sections:
                sections[-1].append(link)
        items = [f"<li>{first}<span>{' '.join(rest)}</span></li>" for first, *rest in sections]
        return ["<nav><h2>Contents</h2><ol>", *items, "</ol></nav>"]

    def _body(self) -> Iterator[str]:
        for kind, parts in itertools.groupby(enumerate(self.parts), lambda item: item[1].kind):
            marked = (
                re.sub(r"^<\w+", rf'\g<0> id="part-{number}"', part.markup)
                for number, part in parts
            )
            yield from ('<div class="row">', *marked, "</div>") if kind == "tile" else marked
