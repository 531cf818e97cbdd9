"""The compiled programs of this process: a bounded number, found by what they compute."""

import collections
import dataclasses
import threading
import types
from collections.abc import Callable, Hashable
from typing import TypeVar, cast

import jax
import numpy as np

from jevo import machine
from jevo.core import forms, trees
from jevo.core.problem.external import External
from jevo.core.types import Jaxpr, PyTree, Unchecked
from jevo.engine.compiling import lowering
from jevo.engine.compiling.traces import trace_of

Item = TypeVar("Item")

_CONTAINERS = (tuple, list, dict, type(None))
_LOWERING_SETTINGS = (
    "jax_default_matmul_precision",
    "jax_default_prng_impl",
    "jax_enable_x64",
    "jax_threefry_partitionable",
)
"""Those of JAX's settings that change what a program computes."""
WORKING_COPIES = 3
"""Before compiling, a step is taken to need this many times its state."""


class Cache:
    """The items that were used last."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self._items: collections.OrderedDict[Hashable, object] = collections.OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, make: Callable[[], Item]) -> Item:
        """Return the item under `key`, the form and JAX's settings, making it if there is none."""
        machine.refuse_if_forked()
        key = (
            key,
            forms.for_accelerator(),
            *(getattr(jax.config, name) for name in _LOWERING_SETTINGS),
        )
        with self._lock:
            if key in self._items:
                self._items.move_to_end(key)
                return cast(Item, self._items[key])
        item = make()
        with self._lock:
            self._items[key] = item
            while len(self._items) > self.capacity:
                self._items.popitem(last=False)
        return item


PROGRAMS = Cache(64)
"""A program holds hundreds of memory maps, and Linux allows a process 65,530."""
SHAPES = Cache(128)
"""Shapes that it took a trace to learn."""


def is_ours(value: Unchecked) -> bool:
    """Say whether a pytree's structure, or a static setting, leads to no traced code but jevo's.

    jevo's own code reads nothing that changes, so its structure alone says what it computes.
    """
    if value is None or isinstance(value, str | int | float | np.generic | np.dtype | External):
        return True
    if isinstance(value, jax.tree_util.PyTreeDef):
        return is_ours(value.node_data()) and is_ours(value.children())
    if isinstance(value, type):
        return value in _CONTAINERS or value.__module__.startswith("jevo.")
    if isinstance(value, types.FunctionType):
        # A decorator copies `__module__`, but not the globals.
        home = value.__globals__.get("__name__", "")
        return home.startswith("jevo.") and value.__closure__ is None
    if isinstance(value, tuple | list):
        return is_ours(type(value)) and all(map(is_ours, value))
    return (
        dataclasses.is_dataclass(value)
        and is_ours(type(value))
        and all(is_ours(getattr(value, field.name)) for field in dataclasses.fields(value))
    )


def signature(arguments: PyTree) -> Hashable:
    """Return the shapes and dtypes of some arguments."""
    return tuple((leaf.shape, leaf.dtype) for leaf in jax.tree.leaves(arguments))


def compiled(
    function: Callable[..., Item],
    *arguments: PyTree,
    choose_options: Callable[[Jaxpr], lowering.Options] = lambda _: {},
    subject: str = "the call",
) -> Callable[..., Item]:
    """Compile a function of jevo's for arguments like these, which may hold the user's code.

    `subject` names it if what it returns would not fit in memory.
    """
    structure, like = jax.tree.structure(arguments), trees.shapes(arguments)

    def trace() -> tuple[jax.stages.Traced, lowering.FlatFunction]:
        flat = lowering.FlatFunction(function, like)
        return jax.jit(flat).trace(*flat.arguments), flat

    def compile_traced(traced: jax.stages.Traced) -> jax.stages.Compiled:
        need = WORKING_COPIES * trees.byte_size(traced.out_info)
        machine.require_memory(need, subject, "use a smaller population_size or dimension")
        program: jax.stages.Compiled = traced.lower().compile(choose_options(traced.jaxpr))
        return program

    def make() -> tuple[jax.stages.Compiled, PyTree]:
        traced, flat = trace()
        return compile_traced(traced), flat.returns

    device = jax.config.jax_default_device  # type: ignore[attr-defined]
    if is_ours(structure):
        program, returns = PROGRAMS.get((function, structure, signature(like), device), make)
    else:
        traced, flat = trace()
        key = function, trace_of(traced.jaxpr), device
        program, returns = PROGRAMS.get(key, lambda: compile_traced(traced)), flat.returns

    def call(*given: PyTree) -> Item:
        return cast(Item, returns.unflatten(program(*map(jax.tree.leaves, given))))

    return call
