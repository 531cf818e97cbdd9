"""The interface of a knowledge source."""

import abc
from typing import Any, ClassVar, Generic, TypeAlias, TypeVar, dataclass_transform

from jax import Array

from jevo.core import Box, Population, Struct, static

Belief = TypeVar("Belief")


class Island(Struct):
    """What a knowledge source sees of one sub-population.

    Attributes:
        members: Shapes `(size, dim)` and `(size,)`. A member keeps its row for the whole run.
        accepted: The best members, best first: `(accepted, dim)` and `(accepted,)`.
        lower: `(dim,)`, where the promising region begins. It is the span of `accepted` until a
            source, such as `Normative`, sets another.
        upper: `(dim,)`, where it ends.
        box: The search space.
        neighbours: How many islands send their beliefs here in a migration.
    """

    members: Population
    accepted: Population
    lower: Array
    upper: Array
    box: Box
    neighbours: int = static(default=0)

    @property
    def width(self) -> Array:
        """`upper - lower`, shape `(dim,)`."""
        return self.upper - self.lower


class Draws(Struct):
    """Fresh random numbers for one island. A member follows one source, so all sources share them.

    Attributes:
        normal: `(size, dim)`, from N(0, 1).
        uniform: `(size, dim)`, from [0, 1).
        key: For anything else.
    """

    normal: Array
    uniform: Array
    key: Array


@dataclass_transform(
    frozen_default=True, eq_default=False, kw_only_default=True, field_specifiers=(static,)
)
class KnowledgeSource(Struct, abc.ABC, Generic[Belief]):
    """One kind of knowledge: a frozen dataclass of settings, with pure methods for one island.

    What it knows is its *belief*, any pytree of arrays that keeps its shapes and dtypes. In each
    generation the sources, in their order, `update`, `blend` if the islands migrate, and set the
    `region`. Then each member follows the `influence` of the source that it chose.
    """

    _keyword_only: ClassVar[bool] = True

    @abc.abstractmethod
    def init(self, island: Island) -> Belief:
        """Return the belief before the first update."""

    @abc.abstractmethod
    def update(self, belief: Belief, island: Island) -> Belief:
        """Learn from the island."""

    @abc.abstractmethod
    def influence(self, draws: Draws, belief: Belief, island: Island) -> Array:
        """Propose a point for every member, shape `(size, dim)`. It may lie outside the box."""

    def blend(self, belief: Belief, neighbours: Belief) -> Belief:
        """Learn from the beliefs `neighbours`, stacked on a leading axis. By default, don't."""
        return belief

    def region(self, belief: Belief, island: Island) -> tuple[Array, Array]:
        """Return the `lower` and `upper`, each `(dim,)`, that the island has from here on."""
        return island.lower, island.upper


AnySource: TypeAlias = KnowledgeSource[Any]
"""A knowledge source, whatever the type of its belief."""
