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
from typing import Any

import jax
import numpy as np

from jevo.results.versions import versions
from jevo.storage import archive

Options = dict[str, str | bool]

_FORMAT = archive.Format("lowered", version=1)
_folder: ContextVar[Path | None] = ContextVar("folder", default=None)


@contextlib.contextmanager
def kept_in(folder: Path | None) -> Iterator[None]:
    """Keep in `folder` what is lowered within, which must call no code but jevo's."""
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


def lower(
    function: "functools.partial[Any]",
    arguments: tuple[Any, ...],
    returns: Any,
    donated: tuple[int, ...],
    choose_options: Callable[[Any], Options],
) -> tuple[jax.stages.Lowered, Options]:
    """Lower `function` for the shapes `arguments`, with compiler options chosen from its jaxpr.

    `returns` is a pytree with the structure of its result.
    """
    if (folder := _folder.get()) is None:
        traced = jax.jit(function, donate_argnums=donated).trace(*arguments)
        return traced.lower(), choose_options(traced.jaxpr)

    path = folder / f"{_name(arguments)}.npz"
    try:
        kept = _FORMAT.read(path, dict)
    except (OSError, ValueError):
        kept = _export(function, arguments, choose_options)
        # Without the file everything still works, only more slowly.
        with contextlib.suppress(OSError):
            _FORMAT.write(path, kept)
    exported = jax.export.deserialize(bytearray(kept["exported"]))

    def call(*given: Any) -> Any:
        return jax.tree.unflatten(
            jax.tree.structure(returns), exported.call(*jax.tree.leaves(given))
        )

    # The name labels the entry in JAX's cache, and profiles.
    call.__name__ = function.func.__name__
    return jax.jit(call, donate_argnums=donated).lower(*arguments), kept["options"]


def _export(
    function: Callable[..., Any],
    arguments: tuple[Any, ...],
    choose_options: Callable[[Any], Options],
) -> dict[str, Any]:
    """Export a form that takes and returns plain lists, since JAX cannot serialise our pytrees."""
    leaves, structure = jax.tree.flatten(arguments)
    flat = jax.jit(lambda *given: jax.tree.leaves(function(*jax.tree.unflatten(structure, given))))
    return {
        "options": choose_options(flat.trace(*leaves).jaxpr),
        "exported": np.frombuffer(jax.export.export(flat)(*leaves).serialize(), np.uint8),
    }


def _name(arguments: tuple[Any, ...]) -> str:
    """Digest all that tracing can see. The structure names the functions and static settings."""
    leaves, structure = jax.tree.flatten(arguments)
    seen = repr((structure, leaves, versions(), sorted(jax.config.values.items())))
    without_addresses = re.sub(r" at 0x[0-9a-fA-F]+", "", seen)
    return hashlib.sha256(_source_digest() + without_addresses.encode()).hexdigest()[:32]


@functools.cache
def _source_digest() -> bytes:
    """Tell apart the states of a checkout that is being edited, which share a version."""
    files = sorted(Path(__file__).parents[2].rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()
