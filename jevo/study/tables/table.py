"""A table that prints, and writes itself as Markdown, CSV, LaTeX or HTML."""

import csv
import dataclasses
import html
import io
import re
import textwrap
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from jevo.core import checks
from jevo.storage.files import PathLike, atomic_write
from jevo.study import escaping
from jevo.study.tables.latex import ARTICLE_WIDTH, Text, typeset

Entry: TypeAlias = Any
"""What one cell of a table holds: text, a number, a truth value, a swept setting or None."""
Record: TypeAlias = dict[str, Entry]
"""One row, by the names of its columns."""

_NOTE_WIDTH = 100
_LONGEST_UNWRAPPED = 60


@dataclasses.dataclass(frozen=True, repr=False)
class Table:
    """Rows of text and numbers. Text stays text in every form, whatever it holds.

    Attributes:
        title: What the table shows.
        header: The name of each column.
        rows: For each row, a value for each column: text, a number, or None where there is none.
        notes: Sentences that go under the table.
        formats: A format such as ".1f" or ".0%" for the numbers of a column, by its name.
            Others get four significant digits. CSV always has every digit.
        foot: Rows of totals, which go under a rule.
        bold: The (row, column) of each cell to stress. Plain text gives it a star.
        data: Where a cell joins several figures, a table of them one by one, which `csv` and
            `records` give in this one's place.
    """

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Entry]]
    notes: Sequence[str] = ()
    formats: Mapping[str, str] = dataclasses.field(default_factory=dict)
    foot: Sequence[Sequence[Entry]] = ()
    bold: Collection[tuple[int, int]] = ()
    data: "Table | None" = None

    def __post_init__(self) -> None:
        rows, foot = ([list(map(_plain, row)) for row in part] for part in (self.rows, self.foot))
        for row in (*rows, *foot):
            if len(row) != len(self.header):
                raise ValueError(f"the row {row!r:.80} must have {len(self.header)} values")
        vars(self).update(rows=rows, header=list(self.header), notes=list(self.notes))
        vars(self).update(foot=foot, bold=frozenset(self.bold))

    def records(self) -> list[Record]:
        """Return a dict for each row above the foot, as `pandas.DataFrame` takes them."""
        table = self.data or self
        return [dict(zip(table.header, row, strict=True)) for row in table.rows]

    def markdown(self) -> str:
        """Return the title, a pipe table and the notes."""
        header, *rows = self._aligned(escaping.markdown, "**{}**", narrowest=3)
        rule = [
            "-" * (len(name) - 1) + (":" if numeric else "-")
            for name, numeric in zip(header, self._numeric(), strict=True)
        ]
        lines = "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
        title = f"**{escaping.markdown(self.title)}**"
        # A note that starts with a sign would become a list.
        notes = [re.sub(r"^[-+#]", r"\\\g<0>", escaping.markdown(note)) for note in self.notes]
        return "\n\n".join([title, lines, *notes]) + "\n"

    def csv(self) -> str:
        """Return the header and the rows. Text that looks like a formula gets an apostrophe."""
        table, text = self.data or self, io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(
            [escaping.spreadsheet(value) if isinstance(value, str) else value for value in row]
            for row in (table.header, *table.rows, *table.foot)
        )
        return text.getvalue()

    def latex(self, *, width: float = ARTICLE_WIDTH) -> str:
        """Return a `table` environment, which needs the package `booktabs`.

        It fits a line of `width` points, by default that of an `article`. Columns and rows that
        have no room continue below, and in further environments.
        """
        width = checks.real("width, in points,", width, 150, 2000)
        header, *rows = (
            [Text(text, (row, column) in self.bold) for column, text in enumerate(texts)]
            for row, texts in enumerate(self._texts(escaping.one_line, "{}"), -1)
        )
        body, foot = rows[: len(self.rows)], rows[len(self.rows) :]
        return typeset(self.title, header, body, foot, self._numeric(), self.notes, width)

    def html(self) -> str:
        """Return a `<table>` and its notes."""
        styles = [' style="text-align:right"' * numeric for numeric in self._numeric()]

        def line(tag: str, row: Sequence[str]) -> str:
            wraps = (' class="long"' * (len(text) > _LONGEST_UNWRAPPED) for text in row)
            cells = zip(styles, wraps, row, strict=True)
            return f"<tr>{''.join(f'<{tag}{a}{b}>{text}</{tag}>' for a, b, text in cells)}</tr>"

        header, *rows = self._texts(html.escape, "<strong>{}</strong>")
        foot = "".join(line("td", row) for row in rows[len(self.rows) :])
        lines = [
            f'<div class="table"><table><caption>{html.escape(self.title)}</caption>',
            f"<thead>{line('th', header)}</thead><tbody>",
            *(line("td", row) for row in rows[: len(self.rows)]),
            f"</tbody>{foot and f'<tfoot>{foot}</tfoot>'}</table></div>",
            *(f'<p class="note">{html.escape(note)}</p>' for note in self.notes),
        ]
        return "\n".join(lines) + "\n"

    def save(self, path: PathLike) -> None:
        """Write the form that the ending of `path` names: .md, .csv, .tex, .html or .txt."""
        forms = {".md": self.markdown, ".csv": self.csv, ".tex": self.latex, ".html": self.html}
        forms[".txt"] = lambda: f"{self}\n"
        text = forms[checks.choice("ending of a table's file", Path(path).suffix, forms)]()
        with atomic_write(path) as file:
            file.write(text.encode())

    def __repr__(self) -> str:
        header, *rows = self._aligned(escaping.one_line, "{} *")
        rule = ["-" * len(name) for name in header]
        if self.foot:
            rows.insert(len(self.rows), rule)
        lines = ["  ".join(row).rstrip() for row in (header, rule, *rows)]
        notes = [textwrap.fill(escaping.one_line(note), _NOTE_WIDTH) for note in self.notes]
        return "\n".join([escaping.one_line(self.title), *lines, *notes])

    def _repr_html_(self) -> str:
        return self.html()

    def _numeric(self) -> list[bool]:
        return [
            not any(isinstance(row[column], str) for row in self.rows)
            for column in range(len(self.header))
        ]

    def _texts(self, escape: Callable[[str], str], stress: str) -> list[list[str]]:
        """Return the header, the rows and the foot, with bold cells put into `stress`."""
        formats = [self.formats.get(name) for name in self.header]
        rows = [map(format_value, row, formats) for row in (*self.rows, *self.foot)]
        return [
            [
                stress.format(escape(text)) if (row, column) in self.bold else escape(text)
                for column, text in enumerate(texts)
            ]
            for row, texts in enumerate((self.header, *rows), -1)
        ]

    def _aligned(
        self, escape: Callable[[str], str], stress: str, narrowest: int = 1
    ) -> list[list[str]]:
        texts = self._texts(escape, stress)
        widths = [max(narrowest, *map(len, column)) for column in zip(*texts, strict=True)]
        pads = [str.rjust if numeric else str.ljust for numeric in self._numeric()]
        return [
            [pad(text, width) for text, pad, width in zip(row, pads, widths, strict=True)]
            for row in texts
        ]


def _plain(value: Entry) -> Entry:
    return value.item() if isinstance(value, np.generic | np.ndarray) else value


def format_value(value: object, spec: str | None = None) -> str:
    """Return a value as a table shows it."""
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, int | float):
        return str(value)
    if spec is not None:
        return format(value, spec)
    if isinstance(value, int) or 1e3 <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value:.4g}"


def setting_text(value: object) -> str:
    """Return a setting as a label shows it. Twelve digits hide the rounding of `np.linspace`."""
    return repr(float(f"{value:.12g}")) if isinstance(value, float) else str(value)
