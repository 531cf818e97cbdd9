"""Frozen dataclasses that are pytrees."""

import dataclasses
from collections.abc import Iterable
from typing import Any, ClassVar, Self, dataclass_transform

import jax

from jevo.core.types import PyTree, Setting


def static(*, default: object = dataclasses.MISSING) -> Any:
    """Mark a field of a `Struct` as structure: it may fix shapes, and a change recompiles."""
    return dataclasses.field(default=default, metadata={"static": True})


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(static,))
class Struct:
    """Subclass this to get a frozen dataclass and a pytree, with no decorator.

    Fields are traced leaves unless marked with `static`. `__post_init__` runs when the class is
    called, and not when JAX rebuilds the object around tracers, so it can validate freely.
    """

    __dataclass_fields__: ClassVar[dict[str, dataclasses.Field[Any]]]
    _keyword_only: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        dataclasses.dataclass(frozen=True, eq=False, kw_only=cls._keyword_only)(cls)
        _register(cls)

    def replace(self, **changes: object) -> Self:
        """Return a copy with the given fields changed, without validating them."""
        if unknown := changes.keys() - self.__dataclass_fields__.keys():
            raise TypeError(f"{type(self).__name__} has no field {min(unknown)!r}")
        copy = object.__new__(type(self))
        vars(copy).update(vars(self), **changes)
        return copy

    def _normalise(self, **fields: object) -> None:
        """Store the checked form of fields, from `__post_init__`."""
        vars(self).update(fields)


def _register(cls: type[Struct]) -> None:
    fields = dataclasses.fields(cls)
    structure = [field.name for field in fields if field.metadata.get("static")]
    leaves = [field.name for field in fields if field.name not in structure]
    keys = [jax.tree_util.GetAttrKey(name) for name in leaves]

    def flatten(node: Struct) -> tuple[list[PyTree], tuple[Setting, ...]]:
        values = vars(node)
        return [values[name] for name in leaves], tuple(values[name] for name in structure)

    def flatten_with_keys(node: Struct) -> tuple[list[tuple[object, PyTree]], tuple[Setting, ...]]:
        children, fixed = flatten(node)
        return list(zip(keys, children, strict=True)), fixed

    def unflatten(fixed: tuple[Setting, ...], children: Iterable[PyTree]) -> Struct:
        node = object.__new__(cls)
        vars(node).update(zip(structure + leaves, (*fixed, *children), strict=True))
        return node

    jax.tree_util.register_pytree_with_keys(cls, flatten_with_keys, unflatten, flatten)
