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


def parse(lines: Iterable[Line], types: Collection[str], sections: Collection[str]) -> Contents:
    """Read a file whose TYPE, if it has one, is among `types`, and that has no other `sections`."""
    contents = Contents({}, {}, Line("", 0, ""))
    section: Section | None = None
    for line in lines:
        contents.last, text = line, " ".join(line.text.split())
        if (match := _KEYWORD.fullmatch(text)) is None:
            if section is None:
                raise line.error(f"expected a keyword or the name of a section, not {text!r:.60}")
            section.append((line, _numbers(line, text)))
            continue
        keyword, value = match[1].upper(), match[2]
        if keyword == "EOF":
            break
        if keyword != "COMMENT" and keyword in (*contents.keywords, *contents.sections):
            raise line.error(f"{keyword} is given twice; keep one")
        if keyword in sections:
            section = contents.sections[keyword] = [(line, _numbers(line, value))]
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
