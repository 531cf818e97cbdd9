"""TSPLIB's `.tour` files, which number cities from 1."""

import contextlib
import operator
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jevo.machine import require_memory
from jevo.problems.tsplib.sections import TOUR, city_order, parse
from jevo.problems.tsplib.text import numbered_lines
from jevo.storage.files import PathLike, atomic_write

_END = -1


def read_tour(path: PathLike) -> NDArray[np.int32]:
    """Read a `.tour` file that holds one tour: shape `(n,)`, with the cities numbered from 0."""
    with contextlib.closing(numbered_lines(path)) as lines:
        contents = parse(lines, ("TOUR",), (TOUR,))
    visits = [(line, city) for line, cities in contents.section(TOUR) for city in cities]
    ended = bool(visits) and visits[-1][1] == _END
    while visits and visits[-1][1] == _END:
        visits.pop()
    for line, city in visits:
        if city == _END:
            raise line.error("a second tour follows; keep one tour in a file")
    counted = "DIMENSION" in contents.keywords
    if not visits or not (counted or ended):
        raise contents.last.error("the tour is empty or has no closing -1; was it cut short?")
    if counted and len(visits) != contents.dimension():
        raise visits[-1][0].error(
            f"the tour has {len(visits)} cities and DIMENSION is {contents.dimension()}; "
            "the file was cut short, or DIMENSION is wrong"
        )
    return city_order(visits)


def write_tour(path: PathLike, tour: ArrayLike, *, comment: str = "") -> None:
    """Write `tour` `(n,)`, whose cities are numbered from 0, as a `.tour` file."""
    contents = _tour_file(Path(path).name, tour, comment)
    with atomic_write(path) as file:
        file.write(contents)


def _tour_file(name: str, tour: ArrayLike, comment: str) -> bytes:
    """Return the contents of the `.tour` file of `tour` `(n,)`."""
    count = operator.length_hint(tour)
    require_memory(100 * count, f"a tour of {count:,} cities", "give a shorter tour")
    cities = np.asarray(tour)
    if cities.ndim != 1 or not np.array_equal(np.sort(cities), np.arange(max(len(cities), 1))):
        raise ValueError(
            f"tour of shape {cities.shape} must hold each of 0 to n - 1 once; "
            "give one run's, such as result.best_solution[result.best_run]"
        )
    keywords = {"NAME": name, "COMMENT": comment, "TYPE": "TOUR", "DIMENSION": len(cities)}
    lines = [f"{key} : {' '.join(str(value).split())}" for key, value in keywords.items() if value]
    lines += [TOUR, *(str(int(city) + 1) for city in cities), str(_END), "EOF", ""]
    return "\n".join(lines).encode(errors="replace")
