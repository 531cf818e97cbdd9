"""TSPLIB's files of the types TSP and ATSP."""

from collections.abc import Iterable

import numpy as np

from jevo.core.types import Floats
from jevo.problems.tsp import tour_problem
from jevo.problems.tsplib.distances import RULES, TRIANGLES, degrees
from jevo.problems.tsplib.reading import Reading
from jevo.problems.tsplib.sections import WEIGHTS, Contents, city_order, parse
from jevo.problems.tsplib.text import Line

_COORDINATES = "NODE_COORD_SECTION"
_DISPLAY = "DISPLAY_DATA_SECTION"
_SECTIONS = (_COORDINATES, WEIGHTS, _DISPLAY)


def read_instance(lines: Iterable[Line], name: str) -> Reading:
    """Build the problem of a file. `name` serves if the file gives none."""
    contents = parse(lines, ("TSP", "ATSP"), _SECTIONS)
    rule = contents.word("EDGE_WEIGHT_TYPE", (*RULES, "EXPLICIT"))
    drawn = {part: _points(contents, part) for part in contents.sections if part != WEIGHTS}
    if rule == "EXPLICIT":
        distances = _matrix(contents)
    elif WEIGHTS in contents.sections:
        raise contents.sections[WEIGHTS][0][0].error(
            f"{WEIGHTS} contradicts EDGE_WEIGHT_TYPE {rule}; remove it, or use EXPLICIT"
        )
    else:
        contents.section(_COORDINATES)
        distances = RULES[rule](drawn[_COORDINATES])
    if rule == "GEO":
        drawn[_COORDINATES] = degrees(drawn[_COORDINATES])[:, ::-1].copy()
    if "NAME" in contents.keywords:
        name = "".join(filter(str.isprintable, contents.keywords["NAME"].text)) or name
    coordinates = drawn.get(_DISPLAY, drawn.get(_COORDINATES))
    problem = tour_problem(distances, coordinates, name, distance=rule)
    return Reading(problem, f"a TSPLIB file with {rule} distances")


def _points(contents: Contents, name: str) -> Floats:
    """Return the coordinates `(n, 2)` of a section, in the order of the cities' numbers."""
    n, rows = contents.dimension(), [row for row in contents.section(name) if len(row[1])]
    for line, numbers in rows:
        if len(numbers) != 3:
            raise line.error(
                f"expected a city's number and two coordinates, not {line.text.strip()!r:.60}"
            )
    table = contents.numbers(name, 3 * n, f"{n} cities").reshape(n, 3)
    return table[np.argsort(city_order([(line, numbers[0]) for line, numbers in rows])), 1:]


def _matrix(contents: Contents) -> Floats:
    n, layout = (
        contents.dimension(),
        contents.word("EDGE_WEIGHT_FORMAT", ("FULL_MATRIX", *TRIANGLES)),
    )
    if layout == "FULL_MATRIX":
        return contents.numbers(WEIGHTS, n * n, f"{n * n} weights").reshape(n, n)
    half, offset = TRIANGLES[layout]
    listed = half(np.ones((n, n), bool), offset)
    weights = contents.numbers(WEIGHTS, count := int(listed.sum()), f"{count} weights")
    matrix = np.zeros((n, n))
    matrix[listed] = matrix.T[listed] = weights
    return matrix
