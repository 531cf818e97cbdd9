"""A table of coordinates, as spreadsheets save it."""

import collections
import csv
import itertools
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from jevo.core import Problem
from jevo.core.types import Floats
from jevo.problems.tsp import MAX_CITIES, squared_distances, tour_problem
from jevo.problems.tsplib.numerals import read_numbers, readings
from jevo.problems.tsplib.text import Line

_DELIMITERS = "\t;|, "
_MOST_LINES = 4 * MAX_CITIES
"""Room for empty rows, and for names of several lines."""
_LONGEST_ROW = 2**18
_MOST_CHARACTERS = 2**24
_MOST_CELLS = 1_000_000
_LINES_SNIFFED = 200
_END = "\ufeff"
"""Follows the last line, and so ends up in a cell if a quote is open. No line holds it."""
_AXES = {
    "x": "x|easting",
    "y": "y|northing",
    "z": "z",
    "longitude": "lon|long|lng|longitude",
    "latitude": "lat|latitude",
}
_SUMMARY = re.compile(r"((grand )?totals?|sum|summe|gesamt|average|mean):?", re.IGNORECASE)
_EARTH_RADIUS = 6371.0
_REMEDY = "head the two columns of coordinates x and y, or latitude and longitude"


class _Row(NamedTuple):
    line: Line
    cells: list[str]
    """Without the empty ones at the end."""

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def numeric(self) -> tuple[int, ...]:
        return tuple(column for column, text in enumerate(self.cells) if readings(text))

    def axes(self) -> dict[str, list[int]]:
        """Return the columns headed by each axis, such as "X", "x (km)" or "x_coord"."""
        found = collections.defaultdict(list)
        for (column, text), (axis, names) in itertools.product(
            enumerate(self.cells), _AXES.items()
        ):
            if re.fullmatch(rf"(?:{names})(?:[\W_]*(?:co-?ord\w*|[(\[].*))?", text, re.IGNORECASE):
                found[axis].append(column)
        return dict(found)


def read_spreadsheet(lines: Iterable[Line], name: str, decimal: str | None) -> Problem:
    """Build the problem of a table with a city in each row. Distances are not rounded."""
    kept, room = [], _MOST_CHARACTERS
    for line in itertools.islice(lines, _MOST_LINES + 1):
        kept.append(line)
        room -= len(line.text)
        if room < 0 or len(line.text) > _LONGEST_ROW:
            raise line.error(
                f"a table may have {_LONGEST_ROW:,} characters in a row and {_MOST_CHARACTERS:,} "
                "in all; keep only the columns of names and coordinates"
            )
    too_many = f"there are too many rows; at most {MAX_CITIES} cities are read"
    if len(kept) > _MOST_LINES:
        raise kept[-1].error(too_many)
    delimiter = max(_DELIMITERS, key=lambda each: _fit(_rows(kept[:_LINES_SNIFFED], each)))
    rows = _rows(kept, delimiter)
    if rows and rows[-1].cells[-1].endswith(_END):
        raise rows[-1].line.error("a quote is never closed; close it, or was the file cut short?")
    cities, columns, on_earth = _by_header(rows) or (*_by_content(rows, kept[0]), False)
    if len(cities) > MAX_CITIES:
        raise cities[MAX_CITIES].line.error(too_many)
    if any(_SUMMARY.fullmatch(text) for text in cities[-1].cells):
        raise cities[-1].line.error(
            "this looks like a row of totals; remove it, or rename the city"
        )
    cells = [(row.line, row.cell(column)) for row in cities for column in columns]
    points = np.reshape(read_numbers(cells, delimiter, decimal), (-1, 2))
    if not on_earth:
        return tour_problem(np.sqrt(squared_distances(points)), points, name, distance="euclidean")
    for row, latitude in zip(cities, points[:, 1], strict=True):
        if abs(latitude) > 90:
            raise row.line.error(f"latitude {latitude:g} must be in degrees, from -90 to 90")
    return tour_problem(_great_circles(points), points, name, distance="great-circle")


def _rows(lines: Sequence[Line], delimiter: str) -> list[_Row]:
    """Split the lines into cells, leaving out empty rows."""
    texts = [*(line.text.strip(" ") + "\n" for line in lines), _END]
    reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=True)
    rows, first, room = [], 0, _MOST_CELLS
    try:
        for raw in reader:
            if (room := room - len(raw)) < 0:
                raise lines[min(first, len(lines) - 1)].error(
                    f"the table has over {_MOST_CELLS:,} cells; keep only names and coordinates"
                )
            cells = [text.strip() for text in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells and first < len(lines):
                rows.append(_Row(lines[first], cells))
            first = reader.line_num
    except csv.Error as error:
        raise lines[first].error(f"this is not a row of a table: {error}") from None
    return rows


def _fit(rows: Sequence[_Row]) -> int:
    """Count the rows with at least two numbers, which the right delimiter makes the most of."""
    return sum(len(list(itertools.islice(filter(readings, row.cells), 2))) == 2 for row in rows)


def _by_header(rows: Sequence[_Row]) -> tuple[Sequence[_Row], tuple[int, int], bool] | None:
    """Return the rows under a header that names the axes, its columns, and if they are angles."""
    for place, header in enumerate(rows[:_LINES_SNIFFED]):
        axes = header.axes()
        pair = next((p for p in (("x", "y"), ("longitude", "latitude")) if {*p} <= {*axes}), None)
        if pair is None or len(header.numeric()) > 1:
            continue
        if "z" in axes or any(len(axes[axis]) > 1 for axis in pair):
            raise header.line.error("there are more than two columns of coordinates; keep two")
        cities, columns = rows[place + 1 :], (axes[pair[0]][0], axes[pair[1]][0])
        if any(readings(row.cell(columns[0])) for row in rows[:place] if len(row.numeric()) > 1):
            raise header.line.error("there are coordinates above this header; move it to the top")
        if not cities:
            raise header.line.error("no cities follow the header; was the file cut short?")
        _check_widths(cities, len(header.cells))
        return cities, columns, pair[0] == "longitude"
    return None


def _by_content(rows: Sequence[_Row], top: Line) -> tuple[Sequence[_Row], tuple[int, ...]]:
    """Return the rows of cities, and the two columns of numbers that are not serial numbers."""
    patterns = collections.Counter(row.numeric() for row in rows if len(row.numeric()) > 1)
    if not patterns:
        raise top.error("no row holds two numbers; give a TSPLIB file, or a city's x and y a row")
    columns = patterns.most_common(1)[0][0]
    # A row with a number where a coordinate belongs is a city, though it may be a faulty one.
    first = next(i for i, row in enumerate(rows) if {*row.numeric()} & {*columns[-2:]})
    cities = rows[first:]
    serials = [row.cell(columns[0]) for row in cities]
    if len(columns) == 3 and all(map(str.isdecimal, serials)):
        numbers = sorted(map(int, serials))
        start = min(numbers[0], 1)
        if numbers == list(range(start, start + len(numbers))):
            columns = columns[1:]
    if len(columns) > 2:
        raise cities[0].line.error(f"{len(columns)} columns hold numbers; {_REMEDY}")
    _check_widths(
        cities, collections.Counter(len(row.cells) for row in cities).most_common(1)[0][0]
    )
    return cities, columns


def _check_widths(cities: Sequence[_Row], width: int) -> None:
    """Refuse a number beyond the table, the sign of a delimiter within a name or a number."""
    for row in cities:
        if any(column >= width for column in row.numeric()):
            raise row.line.error(
                f"this row has {len(row.cells)} cells and the table {width}; put quotes round a "
                "name or a number that holds the delimiter"
            )


def _great_circles(points: Floats) -> Floats:
    """Return the kilometres `(n, n)` between longitudes and latitudes `(n, 2)`, by haversines."""
    longitude, latitude = np.radians(points).T
    across, along = (np.sin(np.subtract.outer(a, a) / 2) ** 2 for a in (longitude, latitude))
    haversine = along + np.outer(np.cos(latitude), np.cos(latitude)) * across
    return np.asarray(2 * _EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1))))
