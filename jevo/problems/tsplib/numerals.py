"""Numbers as spreadsheets write them: with a decimal point or comma, and perhaps in thousands."""

import itertools
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from jevo.problems.tsplib.text import Line

_GAPS = "' \u00a0\u202f\u2019"
_MINUS = {0x2212: "-"}


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands}{_GAPS}][0-9]{{3}})+)"
    mantissa = rf"(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)"
    return re.compile(rf"[-+]?{mantissa}(?:[eE][-+]?[0-9]+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_EITHER = re.compile("|".join(pattern.pattern for pattern in _PATTERNS.values())).fullmatch
_PLAIN = {
    mark: re.compile(rf"-?[0-9]{{1,99}}(?:[{mark}][0-9]*)?(?:[eE][-+]?[0-9]{{1,2}})?").fullmatch
    for mark in _PATTERNS
}
"""Finite numbers with no thousands: a short cut for the million cells that a matrix may have."""
_MARK_NAMES = {".": "decimal point", ",": "decimal comma"}
_USUAL_MARKS = {";": ","}
"""The decimal mark that usually goes with a delimiter. With any other it is the point."""


def readings(text: str) -> dict[str, float]:
    """Return the value of `text` under each decimal mark that makes it a finite number."""
    text = text.translate(_MINUS)
    values = {
        mark: float(re.sub(rf"[^-+0-9eE{mark}]", "", text).replace(mark, "."))
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(text)
    }
    return {mark: value for mark, value in values.items() if math.isfinite(value)}


def is_number(text: str) -> bool:
    """Say whether `text` is written as a number, with either decimal mark."""
    return bool(_PLAIN["."](text) or _EITHER(text.translate(_MINUS)))


class Notation(NamedTuple):
    """What is known of how a table writes its numbers."""

    delimiter: str
    decimal: str | None
    """The decimal mark, if the user gave it."""

    def read(self, cells: Sequence[tuple[Line, str]], what: str) -> tuple[list[float], str]:
        """Read cells with one decimal mark: `decimal`, or else the one that the cells show.

        Returns their values, and the mark in words. An error calls a cell `what`.
        """
        found = (readings(text) for _, text in cells if "." in text or "," in text)
        shown = self.decimal or next((min(values) for values in found if len(values) == 1), None)
        mark = shown or _USUAL_MARKS.get(self.delimiter, ".")
        is_plain = _PLAIN[mark]

        def value(line: Line, text: str) -> float:
            if is_plain(text):
                return float(text.replace(",", "."))
            if mark not in (values := readings(text)):
                hint = f" with the decimal mark {mark!r}" if values else ""
                raise line.error(f"the {what} {text!r:.40} is not a number{hint}; correct it")
            if shown is None and mark not in text and values["."] != values[","]:
                raise line.error(
                    f"{text!r} may mean {values['.']:g} or {values[',']:g}; give the decimal mark "
                    'as decimal="." or decimal="," (--set-problem decimal=. on the command line)'
                )
            return values[mark]

        return list(itertools.starmap(value, cells)), _MARK_NAMES[mark]
