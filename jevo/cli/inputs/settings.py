"""Reading `name=value` from the command line."""

import ast
from collections.abc import Iterable

from jevo.core.types import Setting, Settings

_WORDS = {"true": True, "false": False, "none": None, "null": None}


def parse_settings(option: str, pairs: Iterable[str] | None) -> Settings:
    """Read each value as a number, a list or a truth value if it is one, and otherwise as text."""
    settings = {}
    for pair in pairs or ():
        name, equals, text = (part.strip() for part in pair.partition("="))
        if not (name and equals and text):
            raise ValueError(f"{option} {pair!r} must have the form name=value")
        settings[name.replace("-", "_")] = _value(text)
    return settings


def _value(text: str) -> Setting:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return text


def whole_number(text: str) -> int:
    """Read a count, which may be written as `100000`, `100_000` or `1e5`."""
    number = _value(text)
    if isinstance(number, bool) or not isinstance(number, int | float) or number % 1 != 0:
        raise ValueError(f"{text!r} is not a whole number")
    return int(number)
