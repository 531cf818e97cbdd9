"""A table with a city's two coordinates in each row."""

import collections
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jevo.core.types import Floats
from jevo.problems.tsp import MAX_CITIES, squared_distances, tour_problem
from jevo.problems.tsplib.headers import Axes, check_plane, named_axes
from jevo.problems.tsplib.numerals import Notation, is_number
from jevo.problems.tsplib.reading import Reading
from jevo.problems.tsplib.rows import LINES_SNIFFED, TOO_MANY, Row, are_serial, check_whole

_EARTH_RADIUS = 6371.0
_LARGEST_ANGLES = {"longitude": 360, "latitude": 90}
_COMPASS = {"N", "S", "E", "W"}


class Places(NamedTuple):
    """Where the coordinates stand in a table."""

    above: Sequence[Row]
    cities: Sequence[Row]
    axes: Axes
    header: Row | None
    """The row that names the axes, if one does."""


def find_places(rows: Sequence[Row]) -> Places:
    """Find the cities and their two columns, by the header or else by where the numbers are."""
    places = _by_header(rows) or _by_content(rows)
    if len(places.cities) > MAX_CITIES:
        raise places.cities[MAX_CITIES].line.error(TOO_MANY)
    check_whole(places.above, places.cities)
    _check_signs(places)
    return places


def read_places(places: Places, name: str, notation: Notation) -> Reading:
    """Build the problem of the coordinates. Distances are not rounded."""
    (columns, unit), cities = places.axes, places.cities
    cells = [(row.line, row.cell(column)) for row in cities for column in columns]
    numbers, written = notation.read(cells, "coordinate")
    points = np.reshape(numbers, (-1, 2))
    first, second = (
        f"column {column + 1}" + (f" ({places.header.cell(column)!r:.40})" if places.header else "")
        for column in columns
    )
    if unit is None:
        distances, rule = np.sqrt(squared_distances(points)), "euclidean"
        account = f"x in {first} and y in {second}; straight distances in a plane"
        if places.header is None and _may_be_degrees(points):
            account += " (if these are degrees, head them latitude and longitude)"
    else:
        points = np.degrees(points) if unit == "radians" else points
        _check_angles(cities, points)
        distances, rule = _great_circles(points), "great-circle"
        account = (
            f"latitude in {second} and longitude in {first}, in {unit}; "
            "kilometres along great circles"
        )
    return Reading(tour_problem(distances, points, name, distance=rule), f"{account}; {written}")


def _by_header(rows: Sequence[Row]) -> Places | None:
    """Take the last row that names two axes before numbers follow, since a title may do so too."""
    found = None
    for place, row in enumerate(rows[:LINES_SNIFFED]):
        if found and any(is_number(row.cell(column)) for column in found.axes.columns):
            break
        header = _without_comment_sign(row, rows[-1])
        if not header.has_two_numbers() and (axes := named_axes(header)):
            found = Places(rows[:place], rows[place + 1 :], axes, header)
    if found is None or found.header is None:
        return None
    header, column = found.header, found.axes.columns[0]
    if any(row.has_two_numbers() and is_number(row.cell(column)) for row in found.above):
        raise header.line.error("there are coordinates above this header; move it to the top")
    if not found.cities:
        raise header.line.error("no cities follow the header; was the file cut short?")
    _check_widths(found.cities, len(header.cells))
    return found


def _without_comment_sign(row: Row, city: Row) -> Row:
    """The "#" of "# x y" heads no column, unless the cities have a cell for it."""
    spare = row.cells[0] == "#" and len(row.cells) == len(city.cells) + 1 and "# " in row.line.text
    return row._replace(cells=row.cells[1:]) if spare else row


def _by_content(rows: Sequence[Row]) -> Places:
    """Take the two columns of numbers that are not serial numbers."""
    numeric = [row.numeric() for row in rows]
    patterns = collections.Counter(each for each in numeric if len(each) > 1)
    if not patterns:
        raise rows[0].line.error(
            "no row holds two numbers; give a TSPLIB file, a matrix of distances, or a city's "
            "two coordinates a row, as plain numbers"
        )
    columns = patterns.most_common(1)[0][0]
    # A row with a number where a coordinate belongs is a city, though it may be a faulty one.
    starts = [place for place, each in enumerate(numeric) if {*each} & {*columns[-2:]}]
    first = starts[0] if rows[starts[0]].lone_number() is None else starts[1]
    above, cities = rows[:first], rows[first:]
    if len(columns) == 3 and are_serial([row.cell(columns[0]) for row in cities]):
        columns = columns[1:]
    if len(columns) > 2:
        raise rows[numeric.index(columns)].line.error(
            f"{len(columns)} columns hold numbers; head the two columns of coordinates x and y, or "
            "latitude and longitude. A matrix of distances needs a row for each column, nothing "
            'below it or to its right, and 0 on its diagonal or layout="matrix"'
        )
    widths = collections.Counter(len(row.cells) for row in cities)
    _check_widths(cities, widths.most_common(1)[0][0])
    for row in above[-LINES_SNIFFED:]:
        check_plane(row)
    if not above:
        _check_no_shape(cities)
    return Places(above, cities, Axes((columns[0], columns[1])), None)


def _check_no_shape(cities: Sequence[Row]) -> None:
    """Refuse a first city such as "52 2" above 52 that have fractions."""
    first, *rest = cities
    if first.cells == [str(len(rest)), "2"] and any("." in row.cells[0] for row in rest):
        raise first.line.error(
            "this may be a city, or count the rows and columns; remove it, or put a header of x "
            "and y above it"
        )


def _check_widths(cities: Sequence[Row], width: int) -> None:
    """Refuse a number beyond the table, the sign of a delimiter within a name or a number."""
    for row in cities:
        if any(map(is_number, row.cells[width:])):
            raise row.line.error(
                f"this row has {len(row.cells)} cells and the table {width}; put quotes round a "
                "name or a number that holds the delimiter"
            )


def _check_signs(places: Places) -> None:
    """Refuse angles whose signs are letters in the next column, wherever that would matter."""
    letters = [
        {row.cell(column + 1).upper() for row in places.cities} for column in places.axes.columns
    ]
    harmless = places.axes.unit is not None and all(len(each) == 1 for each in letters)
    if all(each <= _COMPASS for each in letters) and not harmless:
        raise places.cities[0].line.error(
            "points of the compass follow the coordinates; write south and west as negative "
            "numbers, under a header of latitude and longitude"
        )


def _check_angles(cities: Sequence[Row], points: Floats) -> None:
    for row, point in zip(cities, points, strict=True):
        for angle, (axis, largest) in zip(point, _LARGEST_ANGLES.items(), strict=True):
            if abs(angle) > largest:
                raise row.line.error(
                    f"{axis} {angle:g} must be in degrees, from -{largest} to {largest}"
                )


def _may_be_degrees(points: Floats) -> bool:
    smaller, larger = np.sort(np.abs(points).max(axis=0))
    return bool(smaller <= 90 and larger <= 180 and (points % 1).any())


def _great_circles(points: Floats) -> Floats:
    """Return the kilometres `(n, n)` between longitudes and latitudes `(n, 2)`, by haversines."""
    longitude, latitude = np.radians(points).T
    across, along = (np.sin(np.subtract.outer(a, a) / 2) ** 2 for a in (longitude, latitude))
    haversine = along + np.outer(np.cos(latitude), np.cos(latitude)) * across
    return np.asarray(2 * _EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1))))
