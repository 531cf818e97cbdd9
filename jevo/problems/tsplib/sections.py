"""The layout that all TSPLIB files share: keywords, and then sections of numbers."""

import dataclasses
import re
from collections.abc import Collection, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from jevo.core import checks
from jevo.core.types import Floats
from jevo.problems.tsp import MAX_CITIES
from jevo.problems.tsplib.text import Line

WEIGHTS = "EDGE_WEIGHT_SECTION"
TOUR = "TOUR_SECTION"

_KEYWORD = re.compile(r"(?!(?:nan|inf)\b)([a-z_]\w*)\s*:?\s*(.*)", re.IGNORECASE)
_KEYWORDS = (
    "NAME",
    "TYPE",
    "COMMENT",
    "DIMENSION",
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT",
    "NODE_COORD_TYPE",
    "DISPLAY_DATA_TYPE",
)

_SPARE_CHARACTERS = 2**21
"""For keywords and comments. Each number that is read earns `_CHARACTERS_PER_NUMBER` more."""
_CHARACTERS_PER_NUMBER = 100
_MOST_BEFORE_DIMENSION = 100_000
"""The numbers that a section may hold while nothing says how many to expect."""
_SURPLUS = 20_000
"""A section is read so far past its size, so that a mere slip gets its own, more exact, error."""
_LINES_MERGED = 10_000

Section = list[tuple[Line, Floats]]
"""Each line of a section with its numbers, beginning with the line of the section's name."""


@dataclasses.dataclass
class Contents:
    """A file's keywords, each as the line whose text is its value, and its sections."""

    keywords: dict[str, Line]
    sections: dict[str, Section]
    last: Line

    def word(self, keyword: str, supported: Collection[str]) -> str:
        """Return the value of a keyword that must be there and be one of `supported`."""
        line = self._required(keyword)
        word = line.text.upper().partition(" ")[0]
        if word not in supported:
            raise line.error(f"{keyword} {word!r} is not supported, only {', '.join(supported)}")
        return word

    def dimension(self) -> int:
        """Return the number of cities."""
        line = self._required("DIMENSION")
        if not re.fullmatch(r"\d{1,18}", line.text) or not 1 <= int(line.text) <= MAX_CITIES:
            raise line.error(
                f"DIMENSION is {line.text:.40}; it must be a whole number from 1 to {MAX_CITIES}"
            )
        return int(line.text)

    def section(self, name: str) -> Section:
        """Return a section that must be there."""
        if name not in self.sections:
            raise self.last.error(f"the file ends with no {name}; was it cut short?")
        return self.sections[name]

    def numbers(self, name: str, count: int, what: str) -> Floats:
        """Return the numbers `(count,)` of a section, which DIMENSION says are `what`."""
        section, total = self.section(name), 0
        for line, numbers in section:
            total += len(numbers)
            if total > count:
                raise line.error(f"{name} has more than the {what} {self._claim()}; correct it")
        if total < count:
            raise section[-1][0].error(
                f"{name} ends before the {what} {self._claim()}; "
                "the file was cut short, or DIMENSION is wrong"
            )
        return np.concatenate([numbers for _, numbers in section])

    def _claim(self) -> str:
        return f"of DIMENSION {self.dimension()} (line {self.keywords['DIMENSION'].number})"

    def _required(self, keyword: str) -> Line:
        if keyword not in self.keywords:
            raise self.last.error(f"no {keyword} has been given; add it at the top of the file")
        return self.keywords[keyword]


class _OpenSection:
    """A section that is being read, which refuses to grow far past what DIMENSION allows."""

    def __init__(self, contents: Contents, name: str) -> None:
        self._contents, self._name = contents, name
        self._lines = contents.sections[name] = []
        self._count, self._unmerged = 0, 0
        self._size = (
            _section_size(name, contents.dimension()) if "DIMENSION" in contents.keywords else None
        )

    def add(self, line: Line, text: str) -> int:
        """Keep the numbers in `text`, and return how many there are."""
        numbers = _numbers(line, text)
        self._lines.append((line, numbers))
        self._count += len(numbers)
        self._check_size(line)
        self._unmerged += 1
        # A matrix may have millions of short lines, which take far more memory than their numbers.
        if self._name == WEIGHTS and self._unmerged > _LINES_MERGED:
            merged = np.concatenate([each for _, each in self._lines[-_LINES_MERGED:]])
            self._lines[-_LINES_MERGED:], self._unmerged = [(line, merged)], 0
        return len(numbers)

    def _check_size(self, line: Line) -> None:
        if self._size is None and self._count > _MOST_BEFORE_DIMENSION:
            raise line.error(
                f"{self._name} has over {_MOST_BEFORE_DIMENSION:,} numbers before any DIMENSION; "
                "give DIMENSION at the top of the file"
            )
        if self._size is not None and self._count > self._size[0] + _SURPLUS:
            # This raises, at the first line that is too many.
            self._contents.numbers(self._name, *self._size)


def _section_size(name: str, cities: int) -> tuple[int, str]:
    """Return the most numbers that a section holds, and what they stand for."""
    if name == WEIGHTS:
        return cities**2, f"{cities**2} weights"
    return (cities if name == TOUR else 3 * cities), f"{cities} cities"


def parse(lines: Iterable[Line], types: Collection[str], sections: Collection[str]) -> Contents:
    """Read a file whose TYPE, if it has one, is among `types`, and that has no other `sections`."""
    contents = Contents({}, {}, Line("", 0, ""))
    section: _OpenSection | None = None
    room = _SPARE_CHARACTERS
    for line in lines:
        if (room := room - max(len(line.text), _CHARACTERS_PER_NUMBER)) < 0:
            raise line.error("there is far more comment or padding than data; remove it")
        contents.last, text = line, " ".join(line.text.split())
        if (match := _KEYWORD.fullmatch(text)) is None:
            if section is None:
                raise line.error(f"expected a keyword or the name of a section, not {text!r:.60}")
            room += _CHARACTERS_PER_NUMBER * section.add(line, text)
            continue
        keyword, value = match[1].upper(), match[2]
        if keyword == "EOF":
            break
        if keyword != "COMMENT" and keyword in (*contents.keywords, *contents.sections):
            raise line.error(f"{keyword} is given twice; keep one")
        if keyword in sections:
            section = _OpenSection(contents, keyword)
            room += _CHARACTERS_PER_NUMBER * section.add(line, value)
            continue
        if keyword not in _KEYWORDS:
            known = checks.suggestion(keyword, (*_KEYWORDS, *sections, "EOF"))
            raise line.error(f"{keyword:.60} is not supported. {known}")
        contents.keywords[keyword], section = line._replace(text=value), None
        # A file that will be refused is refused before its body is read.
        if keyword == "TYPE":
            contents.word("TYPE", types)
        elif keyword == "DIMENSION":
            contents.dimension()
    return contents


def city_order(cities: Sequence[tuple[Line, float]]) -> NDArray[np.int32]:
    """Return the numbers of n cities less one, shape `(n,)`, if they are 1 to n in some order."""
    n = len(cities)
    unseen = set(range(1, n + 1))
    for line, city in cities:
        if city not in unseen:
            raise line.error(f"city {city:g} is repeated or out of range; give 1 to {n} once each")
        unseen.remove(int(city))
    return np.array([city - 1 for _, city in cities], np.int32)


def _numbers(line: Line, text: str) -> Floats:
    try:
        numbers = np.array(text.split(), np.float64)
    except ValueError:
        numbers = np.array(np.nan)
    if not np.isfinite(numbers).all():
        raise line.error(f"expected finite numbers with decimal points, not {text!r:.60}")
    return numbers
