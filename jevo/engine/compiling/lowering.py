"""Lowering a function, or taking it from a folder in which an earlier process left it.

JAX's compilation cache spares a repeated job the compiler, but not tracing and lowering, which take
longer than a small job. Nothing short of tracing shows what a user's function computes, so only
jobs made of jevo's own code may use the folder.
"""

import contextlib
import functools
import hashlib
import re
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from pathlib import Path

import jax
import numpy as np

from jevo.core import forms
from jevo.core.types import AnyArray, Jaxpr, PyTree, TreeDef
from jevo.results.versions import versions
from jevo.storage import archive

Options = dict[str, str | bool]

_FORMAT = archive.Format("lowered", version=1)
_folder: ContextVar[Path | None] = ContextVar("folder", default=None)


@contextlib.contextmanager
def kept_in(folder: Path | None) -> Iterator[None]:
    """Keep in `folder` what is lowered within from jevo's own code."""
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


class FlatFunction:
    """A function whose arguments and result are lists of arrays.

    A pytree's structure holds the user's very functions, so a program that took pytrees could not
    serve an equal function, nor be saved.
    """

    def __init__(self, function: Callable[..., PyTree], arguments: tuple[PyTree, ...]) -> None:
        self._function = function
        self.structures = [jax.tree.structure(argument) for argument in arguments]
        self.arguments = [jax.tree.leaves(argument) for argument in arguments]
        self.returns: TreeDef = None
        """The structure of the result, once the function has been traced."""
        # The name labels the entry in JAX's cache, and profiles.
        self.__name__ = getattr(function, "func", function).__name__

    def __call__(self, *lists: list[AnyArray]) -> list[AnyArray]:
        returned = self._function(*map(jax.tree.unflatten, self.structures, lists))
        leaves, self.returns = jax.tree.flatten(returned)
        return leaves


def lower(
    flat: FlatFunction,
    donated: tuple[int, ...],
    choose_options: Callable[[Jaxpr], Options],
    built_in: bool,
) -> tuple[jax.stages.Lowered, Options]:
    """Lower a function, with compiler options chosen from its jaxpr.

    Only one that is `built_in`, and so calls no code but jevo's, may use the folder.
    """
    if (folder := _folder.get()) is None or not built_in:
        traced = jax.jit(flat, donate_argnums=donated).trace(*flat.arguments)
        return traced.lower(), choose_options(traced.jaxpr)

    path = folder / f"{_name(flat)}.npz"
    try:
        kept = _FORMAT.read(path, dict)
    except (OSError, ValueError):
        kept = _export(flat, choose_options)
        # Without the file everything still works, only more slowly.
        with contextlib.suppress(OSError):
            _FORMAT.write(path, kept)
    exported = jax.export.deserialize(bytearray(kept["exported"]))

    def call(*lists: list[AnyArray]) -> PyTree:
        return exported.call(*lists)

    call.__name__ = flat.__name__
    return jax.jit(call, donate_argnums=donated).lower(*flat.arguments), kept["options"]


def _export(flat: FlatFunction, choose_options: Callable[[Jaxpr], Options]) -> archive.Content:
    jitted = jax.jit(flat)
    return {
        "options": choose_options(jitted.trace(*flat.arguments).jaxpr),
        "exported": np.frombuffer(jax.export.export(jitted)(*flat.arguments).serialize(), np.uint8),
    }


def _name(flat: FlatFunction) -> str:
    """Digest all that tracing can see. The structure names the functions and static settings."""
    settings = forms.for_accelerator(), sorted(jax.config.values.items())
    seen = repr((flat.structures, flat.arguments, versions(), settings))
    without_addresses = re.sub(r" at 0x[0-9a-fA-F]+", "", seen)
    return hashlib.sha256(_source_digest() + without_addresses.encode()).hexdigest()[:32]


@functools.cache
def _source_digest() -> bytes:
    """Tell apart the states of a checkout that is being edited, which share a version."""
    files = sorted(Path(__file__).parents[2].rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()
