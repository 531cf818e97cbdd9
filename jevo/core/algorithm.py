"""The protocol that every algorithm follows."""

import abc
import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Generic, Self, TypeAlias, TypeVar, cast, dataclass_transform

import jax
import numpy as np
from jax import Array

from jevo.core import checks
from jevo.core.evaluation.evaluator import Evaluator
from jevo.core.population import Population
from jevo.core.problem.objectives import counted_objectives
from jevo.core.spaces import Box, Reals, Space
from jevo.core.struct import Struct, static
from jevo.core.types import Json, PyTree, Setting, TreeDef

State = TypeVar("State")


@dataclass_transform(
    frozen_default=True, eq_default=False, kw_only_default=True, field_specifiers=(static,)
)
class Algorithm(Struct, abc.ABC, Generic[State]):
    """A frozen dataclass of settings, with two pure methods that advance one run.

    Fields are keywords. Mark those that fix shapes with `static`; the others are traced, so
    changing or sweeping them never recompiles. For several objectives, set `objective_counts`.
    """

    name: ClassVar[str]
    """The name in results; the name of the class unless it sets one."""
    spaces: ClassVar[tuple[type[Space], ...]] = (Box,)
    """The kinds of space that it can search."""
    guarded_arrays: ClassVar[tuple[str, ...]] = ()
    """Paths of large arrays in the state that a step leaves alone when no evaluation remains.

    An accelerator need not copy them to hold a finished run. A subclass does not inherit them.
    """
    objective_counts: ClassVar[range] = range(1, 2)
    """The numbers of objectives that it can search."""
    _keyword_only: ClassVar[bool] = True

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.name = vars(cls).get("name", cls.__name__)
        cls.guarded_arrays = vars(cls).get("guarded_arrays", ())

    @abc.abstractmethod
    def init(self, key: Array, evaluator: Evaluator) -> tuple[State, Evaluator]:
        """Make the first state of a run, any pytree of arrays."""

    @abc.abstractmethod
    def step(self, key: Array, state: State, evaluator: Evaluator) -> tuple[State, Evaluator]:
        """Advance one generation. The state keeps its shapes and dtypes."""

    def check(self, space: Space) -> None:
        """Raise, before any work, if the settings do not suit `space`."""
        if isinstance(space, Reals) and Box in self.spaces and not isinstance(space, self.spaces):
            raise TypeError(
                f"{self.name} needs a box, and this space has no bounds; give a Box or "
                "TreeSpace.like(example, lower, upper), or see in `jevo list` which search Reals"
            )
        if not isinstance(space, self.spaces):
            supported = " or ".join(kind.__name__ for kind in self.spaces)
            raise TypeError(
                f"{self.name} does not support a {type(space).__name__} space, only {supported}; "
                "`jevo list` shows which algorithms do"
            )

    def trace(self, state: State) -> Mapping[str, Array]:
        """Return named arrays, of any fixed shape, for `Result.history.traces`."""
        return {}

    def recommendation(self, state: State, evaluator: Evaluator) -> Array:
        """Return the point `(dim,)` to bet on. By default it is the best one evaluated."""
        return evaluator.best_solution

    def population(self, state: State) -> Population:
        """Return the members, shapes `(members, dim)` and `(members,)`, for probes and islands.

        By default they are the state itself or its field `population`.
        """
        return self._members(state).flat()

    def with_population(self, state: State, population: Population) -> State:
        """Return `state` with its members replaced; the inverse of `population`."""
        shaped = population.shaped_like(self._members(state))
        holder: PyTree = state
        changed = shaped if isinstance(state, Population) else holder.replace(population=shaped)
        return cast(State, changed)

    def replace(self, **changes: Setting) -> Self:
        """Return a copy with the given settings changed, checked as in the constructor."""
        known = [field.name for field in dataclasses.fields(self)]
        spelt = {checks.choice(f"{self.name} setting", key, known): changes[key] for key in changes}
        return dataclasses.replace(self, **spelt)

    def describe(self) -> Json:
        """Return the name and the settings as JSON values."""
        return {"name": self.name, "settings": _settings(self)}

    def __eq__(self, other: object) -> bool:
        structure: TreeDef
        mine, structure = jax.tree.flatten(self)
        theirs, their_structure = jax.tree.flatten(other)
        return bool(structure == their_structure) and all(map(np.array_equal, mine, theirs))

    def __hash__(self) -> int:
        return hash(type(self))

    def _members(self, state: State) -> Population:
        members = getattr(state, "population", state)
        if not isinstance(members, Population):
            raise TypeError(
                f"{self.name} shows no population; keep a Population in the field `population` "
                "of its state, or define its methods `population` and `with_population`"
            )
        return members


AnyAlgorithm: TypeAlias = Algorithm[Any]
"""An algorithm, whatever the type of its state."""


def check_objectives(algorithm: AnyAlgorithm, objectives: int) -> None:
    """Raise unless `algorithm` searches so many objectives, and name those that do."""
    if objectives in (counts := algorithm.objective_counts):
        return
    suitable = sorted({k.name for k in _built_in(Algorithm) if objectives in k.objective_counts})
    raise ValueError(
        f"{algorithm.name} is for {counted_objectives(counts)}, and the problem has {objectives}; "
        f"use one of: {', '.join(suitable)}"
    )


def _built_in(kind: Setting) -> Iterator[type[AnyAlgorithm]]:
    """Yield those of jevo's subclasses of `kind` that have a name and need no argument."""
    for subclass in kind.__subclasses__():
        ours = subclass.__module__.startswith("jevo.") and subclass.name != subclass.__name__
        if ours and all(f.default is not dataclasses.MISSING for f in dataclasses.fields(subclass)):
            yield subclass
        yield from _built_in(subclass)


def _settings(holder: Setting) -> Json:
    return {f.name: plain(getattr(holder, f.name)) for f in dataclasses.fields(holder)}


def plain(value: Setting) -> Setting:
    """Return a setting as JSON values. A function or class is given by its name."""
    if isinstance(value, Algorithm):
        return value.describe()
    if isinstance(value, np.ndarray | np.generic | jax.Array):
        return value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if value is None or isinstance(value, str | int | float):
        return value
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {"name": type(value).__name__, "settings": _settings(value)}
    return getattr(value, "__qualname__", type(value).__qualname__)
