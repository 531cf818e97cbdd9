"""Reading a file of cities: telling TSPLIB from CSV, and passing it to that reader."""

import contextlib
import itertools
import re
from pathlib import Path

from jevo.core import Problem, checks
from jevo.problems.tsplib.instances import read_instance
from jevo.problems.tsplib.reading import Reading
from jevo.problems.tsplib.spreadsheets import LAYOUTS, read_spreadsheet
from jevo.problems.tsplib.text import numbered_lines
from jevo.storage.files import PathLike

_TSPLIB_LINE = re.compile(r"(DIMENSION\s*:|EDGE_WEIGHT_\w+|\w+_SECTION\b)", re.IGNORECASE)
_LINES_SNIFFED = 50


def read_tsplib(
    path: PathLike, *, decimal: str | None = None, layout: str | None = None
) -> Problem:
    """Read a TSPLIB file (TSP or ATSP), or a CSV of coordinates or distances, perhaps gzipped.

    A solution is a tour `(n,)` of the cities, numbered from 0. At most 5,000 cities are read.

    Args:
        path: The file.
        decimal: "." or ",", for a CSV whose numbers could be read either way, such as `1,250`.
        layout: "coordinates" or "matrix", for a CSV that could be either.
    """
    return read_cities(path, decimal=decimal, layout=layout).problem


def read_cities(
    path: PathLike, *, decimal: str | None = None, layout: str | None = None
) -> Reading:
    """Do as `read_tsplib`, and also say how the file was understood."""
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal={decimal!r} must be "." or ","')
    layout = None if layout is None else checks.choice("layout", layout, LAYOUTS)
    name = Path(re.sub(r"\.gz$", "", Path(path).name, flags=re.IGNORECASE))
    with contextlib.closing(numbered_lines(path)) as rest:
        head = list(itertools.islice(rest, _LINES_SNIFFED))
        lines = itertools.chain(head, rest)
        has_keywords = any(_TSPLIB_LINE.match(line.text.strip()) for line in head)
        has_count = head[0].text.strip().isdecimal()
        if has_keywords or (name.suffix.lower() in (".tsp", ".atsp") and not has_count):
            return read_instance(lines, name.stem)
        return read_spreadsheet(lines, name.stem, decimal, layout)
