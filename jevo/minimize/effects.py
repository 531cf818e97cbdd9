"""Noticing that a function does more than return a value, which tracing would silently drop."""

import collections
import functools
import itertools
import random
import sysconfig
import types
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import jax
import numpy as np

_SIGNS_OF_OUTSIDE_WORK = {"print", "open", "write", "writerow", "subprocess", "system", "logging"}
_LIBRARIES = tuple(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))
_MOST_OBJECTS = 20_000
_MOST_ITEMS = 200
_MOST_NUMBERS = 100_000


class Snapshot:
    """Remembers all that can be reached from some objects, and the global random generators."""

    def __init__(self, *roots: Any) -> None:
        self._roots = roots
        self._before = self._marks()

    def saw_change(self) -> bool:
        """Say whether any of it has changed since."""
        return self._marks() != self._before

    def reaches_outside(self) -> bool:
        """Say whether the user's code among it seems to print, write files or start programs."""
        return any(
            _SIGNS_OF_OUTSIDE_WORK.intersection(_names(found.__code__))
            for found in _reachable(self._roots)
            if _is_users_function(found)
        )

    def _marks(self) -> list[Any]:
        generators = random.getstate(), np.random.get_state()
        numpy_state = [_mark(part) for part in generators[1]]
        return [generators[0], numpy_state, *map(_mark, _reachable(self._roots))]


def _reachable(roots: tuple[Any, ...]) -> list[Any]:
    """List objects breadth first, so that a large data set cannot hide what lies beside it."""
    found, opened = list(roots), set()
    for value in found:
        if id(value) not in opened and len(found) < _MOST_OBJECTS:
            opened.add(id(value))
            found += _parts(value)
    return found


def _parts(value: Any) -> Iterator[Any]:
    if isinstance(value, dict):
        yield from itertools.islice(value.values(), _MOST_ITEMS)
    elif isinstance(value, list | tuple):
        yield from value[:_MOST_ITEMS]
    elif isinstance(value, functools.partial):
        yield from (value.func, value.args, value.keywords)
    elif isinstance(value, types.MethodType | types.BuiltinMethodType):
        yield from (value.__self__, getattr(value, "__func__", None))
    elif isinstance(value, types.FunctionType):
        yield from _captured(value)
    elif isinstance(value, type):
        members = [member for kind in value.__mro__ for member in vars(kind).values()]
        if any(map(_is_users_function, members)):
            yield from members
    elif not isinstance(value, types.ModuleType) and not _is_from_jax(value):
        yield from (type(value), getattr(value, "__dict__", None))
        yield from (getattr(value, slot, None) for slot in getattr(type(value), "__slots__", ()))


def _captured(function: types.FunctionType) -> Iterator[Any]:
    yield from (function.__defaults__, function.__kwdefaults__, vars(function))
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:
            yield None
    if _is_users_function(function):
        names = _names(function.__code__)
        for value in _named(function.__globals__, names):
            is_module = isinstance(value, types.ModuleType)
            yield from _named(vars(value), names) if is_module else [value]


def _named(scope: Mapping[str, Any], names: list[str]) -> list[Any]:
    return [scope.get(name) for name in names]


def _names(code: types.CodeType) -> list[str]:
    inner = (_names(part) for part in code.co_consts if isinstance(part, types.CodeType))
    return [*code.co_names, *itertools.chain.from_iterable(inner)]


def _is_users_function(value: Any) -> bool:
    if not isinstance(value, types.FunctionType):
        return False
    file = value.__code__.co_filename
    return not (file.startswith(("<frozen", *_LIBRARIES)) or "-packages" in file)


def _is_from_jax(value: Any) -> bool:
    """JAX's own objects hold caches, which change without changing any value."""
    return str(type(value).__module__).partition(".")[0] in ("jax", "jaxlib")


def _mark(value: Any) -> Any:
    """Return what changes when `value` itself is changed or replaced by another."""
    if isinstance(value, str | bytes | int | float | complex | np.generic | itertools.count):
        return repr(value)
    if isinstance(value, np.ndarray):
        return value.shape, zlib.crc32(value.flat[:_MOST_NUMBERS].tobytes())
    if isinstance(value, np.random.Generator):
        return repr(value.bit_generator.state)
    if isinstance(value, np.random.RandomState):
        return [_mark(part) for part in value.get_state()]
    if isinstance(value, random.Random) and not isinstance(value, random.SystemRandom):
        return value.getstate()
    if isinstance(value, collections.deque | dict | list | set):
        return len(value)
    return id(value) if isinstance(value, jax.Array) else type(value)
