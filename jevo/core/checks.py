"""Checks of arguments. Each error names the argument, its value and what would do."""

import difflib
import math
import numbers
from collections.abc import Iterable

import jax
import numpy as np

from jevo.core.types import Unchecked

__all__ = ["choice", "flag", "integer", "probability", "real"]

INT32_MAX = 2**31 - 1
INT64_MAX = 2**63 - 1


def _scalar(value: Unchecked) -> Unchecked:
    return value.item() if isinstance(value, np.generic | np.ndarray | jax.Array) else value


def _span(low: float, high: float) -> str:
    if high == math.inf:
        return "" if low == -math.inf else f" of at least {low}"
    return f" from {low} to {high}"


def integer(
    name: str, value: Unchecked, low: int = 1, high: int = INT32_MAX, *, why: str = ""
) -> int:
    """Return `value` as an `int` within the bounds. Whole floats such as `1e5` pass."""
    if isinstance(value, jax.core.Tracer):
        return value  # type: ignore[return-value]
    number = _scalar(value) if np.size(value) == 1 else value
    is_real = isinstance(number, numbers.Real) and not isinstance(number, bool)
    if is_real and low <= number <= high and number == int(number):
        return int(number)
    span = _span(low, high if high < INT32_MAX or (is_real and number > high) else math.inf)
    message = f"{name}={value!r} must be a whole number{span}{f' {why}' if why else ''}"
    raise ValueError(message) if is_real else TypeError(message)


def real(name: str, value: Unchecked, low: float = -math.inf, high: float = math.inf) -> float:
    """Return `value` as a finite `float` within the bounds, which are included."""
    if isinstance(value, jax.core.Tracer):
        return value  # type: ignore[return-value]
    number = _scalar(value) if np.size(value) == 1 else value
    is_real = isinstance(number, numbers.Real) and not isinstance(number, bool)
    if is_real and low <= number <= high and math.isfinite(number):
        return float(number)
    message = f"{name}={value!r} must be a finite number{_span(low, high)}"
    raise ValueError(message) if is_real else TypeError(message)


def probability(name: str, value: Unchecked) -> float:
    """Return `value` as a `float` from 0 to 1."""
    return real(name, value, 0, 1)


def flag(name: str, value: Unchecked) -> bool:
    """Return `value` as a `bool`. Text is refused, since `"false"` would count as true."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name}={value!r} must be True or False")
    return bool(value)


def choice(name: str, value: Unchecked, options: Iterable[str]) -> str:
    """Return the option that `value` spells, in any letter case."""
    known = list(dict.fromkeys(options))
    for option in known:
        if isinstance(value, str) and value.strip().casefold() == option.casefold():
            return option
    raise ValueError(f"unknown {name} {value!r}. {suggestion(str(value), known)}")


def suggestion(word: str, options: Iterable[str]) -> str:
    """Name the option nearest to `word`, then list them all."""
    known = {option.casefold(): option for option in options}
    if not known:
        return "There are none to choose from."
    nearest = difflib.get_close_matches(word.casefold(), known, n=1, cutoff=0.5)
    hint = f"Did you mean {known[nearest[0]]!r}? " if nearest else ""
    return f"{hint}Choose from: {', '.join(known.values())}."
