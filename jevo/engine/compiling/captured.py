"""Noticing when the values that a function reads from outside itself have changed.

Tracing bakes such values into the compiled program. Without this check, changing a global and
running again would silently optimise the old objective.
"""

import dataclasses
import dis
import functools
import types
import zlib
from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np

from jevo.core import Struct

DEEPEST = 6
"""How far to follow functions and containers into one another."""

_MUTATORS = {"append", "extend", "add", "update", "setdefault", "pop"}


class Identity:
    """Equal only for the very same object, which it keeps alive so that its id stays its own."""

    def __init__(self, target: Any) -> None:
        self.target = target

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Identity) and other.target is self.target

    def __hash__(self) -> int:
        return id(self.target)


def fingerprint(value: Any, depth: int = 0) -> Hashable:
    """Return a hashable that changes when `value`, or a value that it captures, changes."""
    if value is None or isinstance(value, str | bytes | int | float | complex | np.generic):
        return repr(value)
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return value.shape, value.dtype.str, zlib.crc32(value.tobytes())
    if isinstance(value, Identity):
        return value
    if depth > DEEPEST:
        return Identity(value)
    if isinstance(value, dict):
        return tuple(fingerprint(item, depth + 1) for pair in value.items() for item in pair)
    if isinstance(value, tuple | list):
        return tuple(fingerprint(item, depth + 1) for item in value)
    if not callable(value):
        return Identity(value)
    code, values = ingredients(value)
    # A bound method is a new object at each look-up.
    owner = value.__self__ if isinstance(value, types.MethodType) else value
    return Identity(owner), code, fingerprint(values, depth)


def ingredients(function: Callable[..., Any]) -> tuple[types.CodeType | None, list[Any]]:
    """Return the Python code of a callable, if it has any, and the outside values that it reads."""
    if isinstance(function, functools.partial):
        return None, [function.func, *function.args, *function.keywords.values()]
    if isinstance(function, types.FunctionType):
        return function.__code__, _reads(function, None)
    method = function if isinstance(function, types.MethodType) else function.__call__  # type: ignore[operator]
    if isinstance(method, types.MethodType) and isinstance(method.__func__, types.FunctionType):
        return method.__func__.__code__, _reads(method.__func__, method.__self__)
    return None, []


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _instructions(constant)


@functools.lru_cache(maxsize=1024)
def _names(code: types.CodeType) -> tuple[tuple[str, ...], bool]:
    """Return the names that `code` only reads, and whether it changes any container."""
    used: dict[str, set[Any]] = {"LOAD": set(), "STORE": set()}
    mutates = False
    for instruction in _instructions(code):
        action, _, kind = instruction.opname.partition("_")
        if action in used and kind in ("GLOBAL", "DEREF", "ATTR", "METHOD"):
            used[action].add(instruction.argval)
        mutates |= instruction.opname == "STORE_SUBSCR"
    return tuple(sorted(used["LOAD"] - used["STORE"])), mutates or bool(used["LOAD"] & _MUTATORS)


def _reads(function: types.FunctionType, owner: Any) -> list[Any]:
    """List what `function` reads. What it may write itself, such as a counter, is left out."""
    names, mutates = _names(function.__code__)
    cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
    library = "-packages" in function.__code__.co_filename
    scope = (
        {} if library or (function.__module__ or "").startswith("jevo.") else function.__globals__
    )
    values = [scope[name] for name in names if name in scope]
    values += [_contents(cells[name]) for name in names if name in cells]
    values += function.__defaults__ or ()
    # One level of attributes, as in `self.rate` or `config.rate`.
    holders = [v for v in values if not callable(v) and not isinstance(v, types.ModuleType)]
    for attributes in (getattr(holder, "__dict__", {}) for holder in (owner, *holders)):
        values += [attributes[name] for name in names if name in attributes]
    changeable = (list, dict, np.ndarray) if mutates else ()
    return [Identity(value) if isinstance(value, changeable) else value for value in values]


def _contents(cell: types.CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return None


def functions_of(holder: Struct) -> list[Any]:
    """List the functions that tracing `holder` may call."""
    found = []
    for field in dataclasses.fields(holder):
        value = getattr(holder, field.name)
        if isinstance(value, Struct):
            found += functions_of(value)
        elif callable(value):
            found.append(value)
    return found
