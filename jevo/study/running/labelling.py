"""Reading what a user gives as algorithms or problems into a mapping from labels to objects."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import jevo.algorithms
import jevo.problems
from jevo.core import Algorithm, Problem
from jevo.problems.suites import SUITES, suite


def labelled_algorithms(given: Any) -> dict[str, Algorithm[Any]]:
    """Accept a mapping from labels, or one or several algorithms or names."""
    return unique("algorithms", _entries(given, _algorithm))


def labelled_problems(given: Any) -> dict[str, Problem]:
    """Accept the same for problems. A suite, or its name, stands for all its problems."""
    return unique("problems", _entries(given, _problem))


def _algorithm(item: Any) -> Any:
    return jevo.algorithms.get(item) if isinstance(item, str) else item


def is_suite(name: str) -> bool:
    """Say whether `name` is that of a suite."""
    return name.strip().casefold() in SUITES.factories


def _problem(item: Any) -> Any:
    if not isinstance(item, str):
        return item
    return suite(item) if is_suite(item) else jevo.problems.get(item)


def _name(item: Any) -> str:
    return str(item.describe()["name"]) if isinstance(item, Algorithm | Problem) else repr(item)


def _entries(given: Any, build: Callable[[Any], Any]) -> Iterator[tuple[str, Any]]:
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


def unique(argument: str, entries: Iterable[tuple[str, Any]], remedy: str = "") -> dict[str, Any]:
    """Return the entries as a mapping, of which none may hide another."""
    remedy = remedy or f'give each its own, as in {argument}={{"first": ..., "second": ...}}'
    found: dict[str, Any] = {}
    for label, item in entries:
        if label in found:
            raise ValueError(f"two {argument} have the label {label!r}; {remedy}")
        found[label] = item
    if not found:
        raise ValueError(f"{argument} is empty; give at least one")
    return found
