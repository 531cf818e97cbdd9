"""Named sets of problems."""

from collections.abc import Iterable
from typing import Any

from jevo.core import Problem, checks
from jevo.problems.bbob import bbob
from jevo.registry import Registry


def _numbers(name: str, given: int | Iterable[int]) -> list[int]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    numbers: Any = given if several else [given]
    if not (distinct := list(dict.fromkeys(checks.integer(name, number) for number in numbers))):
        raise ValueError(f"{name}={given!r} is empty; give a number or a list of numbers")
    return distinct


def _bbob(
    *,
    dim: int = 10,
    functions: int | Iterable[int] = range(1, 25),
    instances: int | Iterable[int] = 1,
) -> dict[str, Problem]:
    """The noiseless BBOB functions."""
    instance_numbers = _numbers("instances", instances)
    return {
        f"f{function}-i{instance}": bbob(function=function, instance=instance, dim=dim)
        for function in _numbers("functions", functions)
        for instance in instance_numbers
    }


SUITES: Registry[Any] = Registry("suite", {"bbob": _bbob})


def suite(name: str, **settings: Any) -> dict[str, Problem]:
    """Return the problems of a suite by label, ready for `jevo.compare`.

    The suite "bbob" takes `dim` (10), `functions` (1 to 24) and `instances` (1). The last two are
    each a number or several, and the labels run "f1-i1", "f1-i2" and so on.
    """
    problems: dict[str, Problem] = SUITES.build(name, settings)
    return problems
