"""Rules by which the cells of a grid are born and die."""

import re

import numpy as np
from numpy.typing import NDArray

RANDOM = "random"


def checked_rule(rule: object, name: str = "rule") -> str:
    """Return `rule` in its proper spelling, or raise an error that calls it `name`."""
    text = re.sub(r"\s", "", rule).upper() if isinstance(rule, str) else ""
    if text == RANDOM.upper():
        return RANDOM
    if _parse(text) is None:
        raise ValueError(
            f"{name}={rule!r} is not a life rule; give the counts of living neighbours for birth "
            'and survival, as in "B3/S23" or "B7-9/S6-10,12", or "random"'
        )
    return text


def transition_table(rule: str, degree: int) -> NDArray[np.bool_]:
    """Say who lives next, `(2, degree + 1)`: by being alive now, and by living neighbours."""
    table = np.zeros((2, degree + 1), bool)
    for alive, spans in enumerate(_parse(rule) or ()):
        for low, high in spans:
            table[alive, low : high + 1] = True
    return table


def _parse(rule: str) -> list[list[tuple[int, int]]] | None:
    """Return the spans of counts for birth and for survival; None if `rule` is malformed."""
    halves = re.fullmatch(r"B([0-9,-]*)/S([0-9,-]*)", rule)
    if halves is None:
        return None
    # Each digit is a count, unless a comma or a dash shows that counts are written in full.
    in_full = "," in rule or "-" in rule
    spans: list[list[tuple[int, int]]] = [[], []]
    for found, half in zip(spans, halves.groups(), strict=True):
        for item in filter(None, half.split(",")) if in_full else half:
            span = re.fullmatch(r"(\d+)(?:-(\d+))?", item)
            if span is None or int(span[1]) > int(span[2] or span[1]):
                return None
            found.append((int(span[1]), int(span[2] or span[1])))
    return spans
