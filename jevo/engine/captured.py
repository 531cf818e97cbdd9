"""Noticing when the values that a function reads from outside itself have changed.

Tracing bakes such values into the compiled program. Without this check, changing a global and
running again would silently optimise the old objective.
"""

import dis
import functools
import types
import zlib
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

_MUTATORS = {"append", "extend", "add", "update", "setdefault", "pop"}
_DEEPEST = 6


class _Identity:
    """Equal only for the very same object, which it keeps alive so that its id stays its own."""

    def __init__(self, target: Any) -> None:
        self.target = target

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Identity) and other.target is self.target

    def __hash__(self) -> int:
        return id(self.target)


def fingerprint(value: Any, depth: int = 0) -> Hashable:
    """Return a hashable that changes when `value`, or a value that it captures, changes."""
    if value is None or isinstance(value, str | bytes | int | float | complex | np.generic):
        return repr(value)
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return value.shape, value.dtype.str, zlib.crc32(value.tobytes())
    if depth > _DEEPEST:
        return _Identity(value)
    if isinstance(value, dict):
        value = list(value.items())
    if isinstance(value, tuple | list):
        return tuple(fingerprint(item, depth + 1) for item in value)
    if isinstance(value, functools.partial):
        return _Identity(value), fingerprint((value.func, value.args, value.keywords), depth)
    if isinstance(value, types.FunctionType):
        return _Identity(value), *_reads(value, None, depth)
    if isinstance(value, types.MethodType) and isinstance(value.__func__, types.FunctionType):
        owner = value.__self__
        return _Identity(owner), value.__func__, *_reads(value.__func__, owner, depth)
    if callable(value) and isinstance(type(value).__call__, types.FunctionType):
        return fingerprint(value.__call__, depth)
    return _Identity(value)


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


def _reads(function: types.FunctionType, owner: Any, depth: int) -> Iterator[Hashable]:
    """Fingerprint what `function` reads. What it writes itself, such as a counter, is left out."""
    names, mutates = _names(function.__code__)
    cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
    installed = "-packages" in function.__code__.co_filename
    scope = {} if installed or function.__module__.startswith("jevo.") else function.__globals__
    values = [scope[name] for name in names if name in scope]
    values += [_contents(cells[name]) for name in names if name in cells]
    # One level of attributes, as in `self.rate` or `config.rate`.
    holders = [
        owner,
        *(v for v in values if not callable(v) and not isinstance(v, types.ModuleType)),
    ]
    for attributes in (getattr(holder, "__dict__", {}) for holder in holders):
        values += [attributes[name] for name in names if name in attributes]
    for value in values:
        changeable = mutates and isinstance(value, list | dict | np.ndarray)
        yield _Identity(value) if changeable else fingerprint(value, depth + 1)


def _contents(cell: types.CellType) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return None
