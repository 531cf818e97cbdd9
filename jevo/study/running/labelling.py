"""Reading what a user gives as algorithms or problems into a mapping from labels to objects."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TypeVar

import jevo.algorithms
import jevo.problems
from jevo.core import Algorithm, Problem
from jevo.core.algorithm import AnyAlgorithm
from jevo.core.types import Unchecked
from jevo.problems.suites import SUITES, suite

_MOST_LABELS = 200_000

Item = TypeVar("Item")


def labelled_algorithms(given: Unchecked) -> dict[str, AnyAlgorithm]:
    """Accept a mapping from labels, or one or several algorithms or names."""
    return unique("algorithms", _entries(given, _algorithm))


def labelled_problems(given: Unchecked) -> dict[str, Problem]:
    """Accept the same for problems. A suite, or its name, stands for all its problems."""
    return unique("problems", _entries(given, _problem))


def _algorithm(item: Unchecked) -> Unchecked:
    return jevo.algorithms.get(item) if isinstance(item, str) else item


def is_suite(name: str) -> bool:
    """Say whether `name` is that of a suite."""
    return name.strip().casefold() in SUITES.factories


def _problem(item: Unchecked) -> Unchecked:
    if not isinstance(item, str):
        return item
    return suite(item) if is_suite(item) else jevo.problems.get(item)


def _name(item: Unchecked) -> str:
    return str(item.describe()["name"]) if isinstance(item, Algorithm | Problem) else repr(item)


def _entries(
    given: Unchecked, build: Callable[[Unchecked], Unchecked]
) -> Iterator[tuple[str, Unchecked]]:
    given = build(given)
    if isinstance(given, Mapping):
        for label, item in given.items():
            built = build(item)
            if isinstance(built, Mapping):
                yield from ((f"{label} {inner}", each) for inner, each in _entries(built, build))
            else:
                yield str(label), built
    elif isinstance(given, Iterable):
        for item in given:
            yield from _entries(item, build)
    else:
        yield _name(given), given


def unique(argument: str, entries: Iterable[tuple[str, Item]], remedy: str = "") -> dict[str, Item]:
    """Return the entries as a mapping, of which none may hide another."""
    remedy = remedy or f'give each its own, as in {argument}={{"first": ..., "second": ...}}'
    found: dict[str, Item] = {}
    for label, item in entries:
        if label in found:
            raise ValueError(f"two {argument} have the label {label!r}; {remedy}")
        if len(found) == _MOST_LABELS:
            raise ValueError(f"there are over {_MOST_LABELS:,} {argument}; split the study")
        found[label] = item
    if not found:
        raise ValueError(f"{argument} is empty; give at least one")
    return found
