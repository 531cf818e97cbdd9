"""A table as spreadsheets save it: telling coordinates from a matrix of distances."""

from collections.abc import Iterable, Sequence

from jevo.problems.tsplib.coordinates import find_places, read_places
from jevo.problems.tsplib.matrices import Square, find_square, read_square
from jevo.problems.tsplib.numerals import Notation
from jevo.problems.tsplib.reading import Reading
from jevo.problems.tsplib.rows import DELIMITERS, Row, read_rows
from jevo.problems.tsplib.text import Line

LAYOUTS = ("coordinates", "matrix")

_NARROW = 3
"""So many columns may well be a city's number and its coordinates."""


def read_spreadsheet(
    lines: Iterable[Line], name: str, decimal: str | None, layout: str | None
) -> Reading:
    """Build the problem of a table with a city in each row."""
    rows, delimiter = read_rows(lines)
    notation = Notation(delimiter, decimal)
    square = None if layout == "coordinates" else find_square(rows, demanded=layout == "matrix")
    if square is not None and (layout == "matrix" or _is_matrix(square, rows)):
        problem, account = read_square(square, name, notation)
    else:
        problem, account = read_places(find_places(rows), name, notation)
    return Reading(problem, f"{account}; cells parted by {DELIMITERS[delimiter]}")


def _is_matrix(square: Square, rows: Sequence[Row]) -> bool:
    """Say whether a table that looks like a matrix is one. Raise if it could be coordinates too."""
    size = len(square.cities)
    if square.labels_agree() or (size > _NARROW and not square.column_labels()):
        return True
    try:
        names_axes = find_places(rows).header is not None
    except ValueError:
        # Two columns are far more likely to be faulty coordinates.
        return size > 2
    if size > _NARROW and not names_axes:
        return True
    if size <= _NARROW and (names_axes or (size == 2 and not _mirrors_itself(square))):
        return False
    raise square.cities[0].line.error(
        'this table may hold coordinates or a matrix of distances; give layout="coordinates" or '
        'layout="matrix" (--set-problem layout=matrix on the command line)'
    )


def _mirrors_itself(square: Square) -> bool:
    """Say whether a table of two cities has the same entry there and back."""
    (first, second), (left, right) = square.cities, square.columns()
    return first.cell(right) == second.cell(left) != first.cell(left)
