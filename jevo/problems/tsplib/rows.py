"""The rows of a table as spreadsheets save it, whatever they hold."""

import csv
import itertools
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from jevo.problems.tsp import MAX_CITIES
from jevo.problems.tsplib.numerals import is_number
from jevo.problems.tsplib.text import Line

DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
LINES_SNIFFED = 200
TOO_MANY = f"there are too many rows; at most {MAX_CITIES} cities are read"

_MOST_LINES = 4 * MAX_CITIES
"""Room for empty rows, and for names of several lines."""
_LONGEST_ROW = 2**18
_MOST_CHARACTERS = 2**24
_MOST_CELLS = 2**20
_TOO_LARGE = "keep only names and coordinates, or give a large matrix as a TSPLIB file"
_END = "\ufeff"
"""Follows the last line, and so ends up in a cell if a quote is open. No line holds it."""
_SUMMARY = re.compile(r"((grand )?totals?|sum|summe|gesamt|average|mean):?", re.IGNORECASE)
_YEARS = range(2001, 2100)


class Row(NamedTuple):
    """A row that is not empty."""

    line: Line
    cells: list[str]
    """Without the empty ones at the end."""

    def cell(self, column: int) -> str:
        """Return the text of a cell, which may lie beyond the row."""
        return self.cells[column] if column < len(self.cells) else ""

    def numeric(self) -> tuple[int, ...]:
        """Return the columns that hold numbers."""
        return tuple(column for column, text in enumerate(self.cells) if is_number(text))

    def has_two_numbers(self) -> bool:
        """Say so without looking at the rest of a long row."""
        return len(list(itertools.islice(filter(is_number, self.cells), 2))) == 2

    def lone_number(self) -> int | None:
        """Return the whole number that stands alone in this row, if one does."""
        alone = len(self.cells) == 1 and re.fullmatch(r"[0-9]{1,18}", self.cells[0])
        return int(self.cells[0]) if alone else None


def read_rows(lines: Iterable[Line]) -> tuple[list[Row], str]:
    """Return the rows, at least one, and the delimiter that parts their cells."""
    kept, room = [], _MOST_CHARACTERS
    for line in itertools.islice(lines, _MOST_LINES + 1):
        kept.append(line)
        room -= len(line.text)
        if room < 0 or len(line.text) > _LONGEST_ROW:
            raise line.error(
                f"a table may have {_LONGEST_ROW:,} characters in a row and {_MOST_CHARACTERS:,} "
                f"in all; {_TOO_LARGE}"
            )
    if len(kept) > _MOST_LINES:
        raise kept[-1].error(TOO_MANY)
    delimiter = max(DELIMITERS, key=lambda each: _fit(_split(kept[:LINES_SNIFFED], each)))
    if not (rows := _split(kept, delimiter)):
        raise kept[0].error("every cell is empty; give a city's x and y a row")
    if rows[-1].cells[-1].endswith(_END):
        raise rows[-1].line.error("a quote is never closed; close it, or was the file cut short?")
    return rows, delimiter


def check_whole(above: Sequence[Row], cities: Sequence[Row]) -> None:
    """Refuse `cities` that end in totals, or are not as many as a row `above` them says."""
    if any(_SUMMARY.fullmatch(text) for text in cities[-1].cells):
        raise cities[-1].line.error(
            "this looks like a row of totals; remove it, or rename the city"
        )
    for row in above:
        count = row.lone_number()
        if count is not None and count != len(cities) and count not in _YEARS:
            raise row.line.error(
                f"this line announces {count} cities, but there are {len(cities)}; correct it or "
                "remove it, or was the file cut short?"
            )


def are_serial(texts: Sequence[str]) -> bool:
    """Say whether `texts` are the whole numbers from 0 or from 1, in any order."""
    if not all(re.fullmatch(r"\d{1,18}", text) for text in texts):
        return False
    numbers = sorted(map(int, texts))
    start = min(numbers[0], 1)
    return numbers == list(range(start, start + len(numbers)))


def _split(lines: Sequence[Line], delimiter: str) -> list[Row]:
    """Split the lines into cells, leaving out empty rows."""
    texts = [*(line.text.strip(" ") + "\n" for line in lines), _END]
    reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=True)
    rows, first, room = [], 0, _MOST_CELLS
    try:
        for raw in reader:
            if (room := room - len(raw)) < 0:
                raise lines[min(first, len(lines) - 1)].error(
                    f"the table has over {_MOST_CELLS:,} cells; {_TOO_LARGE}"
                )
            cells = [text.strip() for text in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells and first < len(lines):
                rows.append(Row(lines[first], cells))
            first = reader.line_num
    except csv.Error as error:
        raise lines[first].error(f"this is not a row of a table: {error}") from None
    return rows


def _fit(rows: Sequence[Row]) -> int:
    """Count the rows with at least two numbers, which the right delimiter makes the most of."""
    return sum(row.has_two_numbers() for row in rows)
