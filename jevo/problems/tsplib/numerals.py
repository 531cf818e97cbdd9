"""Numbers as spreadsheets write them: with a decimal point or comma, and perhaps in thousands."""

import math
import re
from collections.abc import Sequence

from jevo.problems.tsplib.text import Line

_GAPS = "' \u00a0\u202f\u2019"
_MINUS = {0x2212: "-"}


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands}{_GAPS}][0-9]{{3}})+)"
    mantissa = rf"(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)"
    return re.compile(rf"[-+]?{mantissa}(?:[eE][-+]?[0-9]+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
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


def read_numbers(
    cells: Sequence[tuple[Line, str]], delimiter: str, decimal: str | None
) -> list[float]:
    """Read cells with one decimal mark: `decimal`, or else the one that the cells show."""
    found = [readings(text) for _, text in cells]
    mark = decimal or next((min(values) for values in found if len(values) == 1), None)
    usual = _USUAL_MARKS.get(delimiter, ".")
    for (line, text), values in zip(cells, found, strict=True):
        if (mark or usual) not in values:
            hint = f" with the decimal mark {mark!r}" if values else ""
            raise line.error(f"the coordinate {text!r:.40} is not a number{hint}; correct it")
        if mark is None and usual not in text and values["."] != values[","]:
            raise line.error(
                f"{text!r} may mean {values['.']:g} or {values[',']:g}; give the decimal mark "
                'as decimal="." or decimal="," (--set-problem decimal=. on the command line)'
            )
    return [values[mark or usual] for values in found]
