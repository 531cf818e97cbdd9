"""Named sets of problems."""

import itertools
from collections.abc import Iterable

from jevo.core import Problem, checks
from jevo.core.types import Setting
from jevo.machine import require_memory
from jevo.problems.bbob import bbob, instance_bytes
from jevo.problems.bbob.definitions import DEFINITIONS
from jevo.problems.bbob.instances import LAST_INSTANCE
from jevo.problems.gmpb import INSTANCES, gmpb
from jevo.registry import Registry

_MOST_NUMBERS = 100_000


def _numbers(name: str, given: int | Iterable[int]) -> list[int]:
    """Return the distinct numbers of a setting that is one number or several."""
    several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    numbers = list(itertools.islice(several, _MOST_NUMBERS + 1))
    if len(numbers) > _MOST_NUMBERS:
        raise ValueError(
            f"{name}={given!r:.60} is too long; give at most {_MOST_NUMBERS:,} numbers"
        )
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
    function_numbers = _numbers("functions", functions)
    checks.integer("function", max(function_numbers), 1, len(DEFINITIONS))
    checks.integer("instance", max(instance_numbers), 1, LAST_INSTANCE)
    each = instance_bytes(checks.integer("dim", dim, 2, why="for bbob"))
    require_memory(
        len(function_numbers) * len(instance_numbers) * each,
        f"bbob with {len(function_numbers)} functions, instances={instances!r:.60} and dim={dim}",
        "ask for fewer problems, or lower dim",
    )
    return {
        f"f{function}-i{instance}": bbob(function=function, instance=instance, dim=dim)
        for function in function_numbers
        for instance in instance_numbers
    }


def _gmpb(*, instances: int | Iterable[int] = range(1, len(INSTANCES) + 1)) -> dict[str, Problem]:
    """The instances of the CEC 2025 competition on Generalized Moving Peaks."""
    return {f"F{number}": gmpb(instance=number) for number in _numbers("instances", instances)}


SUITES: Registry[dict[str, Problem]] = Registry("suite", {"bbob": _bbob, "gmpb": _gmpb})
MEMBER_SETTINGS = {"bbob": "function", "gmpb": "instance"}
"""Where a problem has its suite's name, the setting that shows that the one problem is meant."""


def suite(name: str, **settings: Setting) -> dict[str, Problem]:
    """Return the problems of a suite by label, ready for `jevo.compare`.

    The suite "bbob" takes `dim` (10), `functions` (1 to 24) and `instances` (1). The last two are
    each a number or several, and the labels run "f1-i1", "f1-i2" and so on.

    The suite "gmpb" takes `instances` (1 to 12) likewise, and its labels run "F1" to "F12".
    """
    return SUITES.build(name, settings)
