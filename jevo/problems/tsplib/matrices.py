"""A table of the distances between cities, with or without their labels."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jevo.core.types import Floats
from jevo.problems.tsp import tour_problem
from jevo.problems.tsplib.numerals import Notation, is_number, readings
from jevo.problems.tsplib.reading import Reading
from jevo.problems.tsplib.rows import Row, are_serial, check_whole

_ENDLESS = 999
"""From here on, a number that fills the diagonal is taken to stand for infinity."""
_NO_ENTRY = ("", "-", "\u2013", "\u2014", "NA", "NaN", "nan")


class Square(NamedTuple):
    """The last rows of a table, taken as a matrix with a row for each city."""

    above: Sequence[Row]
    cities: Sequence[Row]
    first_column: int
    """1 if the rows begin with labels, and otherwise 0."""

    def row_labels(self) -> list[str]:
        """Return a label for each row, or none."""
        return [row.cells[0] for row in self.cities] if self.first_column else []

    def column_labels(self) -> list[str]:
        """Return a label for each column, or none. The cell in the corner may be missing."""
        size, header = len(self.cities), self.above[-1].cells if self.above else []
        return header[-size:] if size <= len(header) <= size + self.first_column else []

    def labels_agree(self) -> bool:
        """Say whether the rows and the columns name the same cities, each once."""
        rows, columns = set(self.row_labels()), self.column_labels()
        if len(rows) != len(self.cities) or rows != set(columns):
            return False
        # Any symmetric matrix has the same first row and column, but a number in its corner.
        header = self.above[-1].cells
        return len(header) == len(columns) or not is_number(header[0])

    def columns(self) -> list[int]:
        """Return the column of each row's city."""
        if not self.labels_agree():
            return list(range(self.first_column, self.first_column + len(self.cities)))
        places = {label: place for place, label in enumerate(self.column_labels(), 1)}
        return [places[label] for label in self.row_labels()]

    def has_idle_diagonal(self) -> bool:
        """Say whether the diagonal holds only 0, or one word, sign or very large number."""
        texts = {row.cell(place) for place, row in enumerate(self.cities, self.first_column)}
        values = [max(readings(text).values(), default=None) for text in texts]
        if len(texts) == 1 and len(self.cities) > 2 and (values[0] or _ENDLESS) >= _ENDLESS:
            return True
        return all(value == 0 for value in values)


def find_square(rows: Sequence[Row], *, demanded: bool) -> Square | None:
    """Find a matrix by its diagonal or its labels, or if one is `demanded` by its shape alone."""
    margin = min(next(place for place, text in enumerate(row.cells) if text) for row in rows)
    rows = [row._replace(cells=row.cells[margin:]) for row in rows]
    squares = list(_squares(rows))
    for square in squares:
        if square.has_idle_diagonal() or square.labels_agree():
            if not demanded:
                _check_no_numbered_border(square)
            return square
    if not demanded:
        return None
    # Without a diagonal to confirm it, only a row that is full shows how wide the matrix is.
    for square in squares:
        if len(rows[-1].cells) == len(square.cities) + square.first_column:
            return square
    raise rows[-1].line.error(
        f"the table ends after {len(rows)} rows, the last with {len(rows[-1].cells)} cells; a "
        "matrix needs a row for each column, and at most one row and one column of labels"
    )


def read_square(square: Square, name: str, notation: Notation) -> Reading:
    """Build the problem of a matrix. If it gives one triangle, the other is its mirror."""
    check_whole(square.above, square.cities)
    columns, size = square.columns(), len(square.cities)
    texts = [[row.cell(column) for column in columns] for row in square.cities]
    wanted, half = _given_part(texts)
    if half:
        _check_no_rows_lost(square)
    cells = [
        (row.line, text)
        for row, entries, chosen in zip(square.cities, texts, wanted.tolist(), strict=True)
        for text, take in zip(entries, chosen, strict=True)
        if take
    ]
    distances = np.zeros((size, size))
    distances[wanted], written = notation.read(cells, "distance")
    if (distances < 0).any():
        start, end = np.argwhere(distances < 0)[0]
        raise square.cities[start].line.error(
            f"the distance {texts[start][end]!r:.40} is negative; give a missing road a large "
            "length"
        )
    distances = distances + distances.T if half else distances
    problem = tour_problem(distances, None, name, distance="matrix")
    return Reading(problem, f"{_account(square, distances, half)}; {written}")


def _squares(rows: Sequence[Row]) -> Iterator[Square]:
    """Yield each way in which the table could end in a matrix."""
    width = max(len(row.cells) for row in rows[-2:])
    # Below an empty diagonal, even the longest row of a triangle is a cell short.
    for short, first_column in itertools.product((False, True), (0, 1)):
        if not 2 <= (size := width + short - first_column) <= len(rows):
            continue
        square = Square(rows[:-size], rows[-size:], first_column)
        placed = enumerate(square.cities, first_column)
        fits = all(len(row.cells) <= (diagonal if short else width) for diagonal, row in placed)
        if fits and _is_sound(square):
            yield square


def _is_sound(square: Square) -> bool:
    """Say whether it takes no label for a distance, and passes over no row or column of data."""
    above, labels = square.above, square.row_labels()
    if square.labels_agree():
        return not any(map(_is_data, above[:-1]))
    if len(square.cities) > 2 and (heads := square.column_labels()) and are_serial(heads):
        above = above[:-1]
    if any(map(_is_data, above)):
        return False
    if labels:
        return are_serial(labels) or not all(map(is_number, labels))
    first_cells = [row.cells[0] for row in square.cities[1:]]
    return any(is_number(text) or text in _NO_ENTRY for text in first_cells)


def _is_data(row: Row) -> bool:
    """A title may have numbers too, but among more words."""
    return row.has_two_numbers() and 2 * len(row.numeric()) > sum(map(bool, row.cells))


def _check_no_numbered_border(square: Square) -> None:
    """Refuse a matrix whose first row and column could as well be the cities' numbers."""
    first, *rest = square.cities
    border = [row.cells[0] for row in rest]
    if square.first_column or square.column_labels() or len(rest) < 3 or border != first.cells[1:]:
        return
    are_labels = len(set(border)) == len(border) and all(map(str.isdecimal, border))
    if are_serial(border) if is_number(first.cells[0]) else are_labels:
        raise first.line.error(
            "the first row and column may be distances, or the numbers of the cities; give "
            'layout="matrix" for distances (--set-problem layout=matrix on the command line), or '
            'else write "city" in the first cell'
        )


def _given_part(texts: list[list[str]]) -> tuple[NDArray[np.bool_], str | None]:
    """Return which cells `(n, n)` hold the distances, and the triangle's name if they form one."""
    lower = np.tri(len(texts), k=-1, dtype=bool)
    above = (text for place, row in enumerate(texts) for text in row[place + 1 :])
    below = (text for place, row in enumerate(texts) for text in row[:place])
    for other, given, half in ((above, lower, "lower"), (below, lower.T, "upper")):
        if all(map(_is_filler, other)):
            return given, half
    return lower | lower.T, None


def _is_filler(text: str) -> bool:
    return text in _NO_ENTRY or 0 in readings(text).values()


def _check_no_rows_lost(square: Square) -> None:
    """A triangle that was cut short is still a triangle, so only its header can tell."""
    size = len(square.cities)
    if square.above and len((header := square.above[-1]).cells) > size + square.first_column:
        raise header.line.error(
            f"this line has {len(header.cells)} cells, but the triangle below it has {size} "
            "cities; was the file cut short? If it is a title, remove it"
        )


def _account(square: Square, distances: Floats, half: str | None) -> str:
    if half:
        kind = f"the {half} triangle of a symmetric matrix of distances"
    elif np.array_equal(distances, distances.T):
        kind = "a symmetric matrix of distances"
    else:
        kind = "an asymmetric matrix of distances, from the row's city to the column's"
    sides = {"rows": square.row_labels(), "columns": square.column_labels()}
    labelled = " and ".join(side for side, labels in sides.items() if labels)
    account = f"{kind}, with {f'labelled {labelled}' if labelled else 'no labels'}"
    if zeros := np.count_nonzero(distances == 0) - len(distances):
        account += f" ({zeros} zeros off the diagonal count as roads of no length)"
    return account
