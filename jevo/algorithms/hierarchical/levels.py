"""The bookkeeping of levels: who breeds, who stays, who moves down and who is dropped."""

import dataclasses
import itertools
import math
from typing import NamedTuple

import numpy as np

from jevo.core.types import AnyArray


class Plan(NamedTuple):
    """One generation in terms of ranks, which run through the levels from the elite's best.

    The next population is the first `size - children` ranks, followed by the children.
    """

    first: AnyArray
    """`(children,)`, the rank of each child's first parent."""
    second: AnyArray
    """`(children,)`, the rank of its second parent."""
    level: AnyArray
    """`(size,)`, the level of each member of the next population."""
    spared: AnyArray
    """`(size,)`, whether it was its level's best before assembly, and so does not mutate."""


@dataclasses.dataclass(frozen=True)
class Levels:
    """The members and the children of each level, elite first."""

    sizes: tuple[int, ...]
    offspring: tuple[int, ...]

    @classmethod
    def create(
        cls, population_size: int, upper: tuple[float, ...], offspring: tuple[float, ...] | None
    ) -> "Levels":
        """Turn shares of the population into counts. The lowest level takes what is left."""
        # Rounding first keeps 0.14 * 100 = 14.000000000000002 from becoming 16.
        sizes = [
            int(size) if size >= 1 else 2 * max(1, math.ceil(round(size * population_size / 2, 9)))
            for size in upper
        ]
        sizes.append(population_size - sum(sizes))
        if offspring is None:
            return cls(tuple(sizes), tuple(size // 2 for size in sizes))
        counts = (int(n) if n >= 1 else math.ceil(round(n * population_size, 9)) for n in offspring)
        return cls(tuple(sizes), tuple(counts))

    @property
    def passed_down(self) -> tuple[int, ...]:
        """How many members leave each level. Those of the lowest level are dropped."""
        return tuple(itertools.accumulate(self.offspring))

    @property
    def kept(self) -> tuple[int, ...]:
        """How many of its own members each level keeps."""
        return tuple(size - left for size, left in zip(self.sizes, self.passed_down, strict=True))

    def merged(self) -> "Levels":
        """Return the single level, with as many children, that runs before the division."""
        return Levels((sum(self.sizes),), (sum(self.offspring),))

    def plan(self) -> Plan:
        """Pair ranks (1, 2), (3, 4) and so on in each level, and deal out the next population."""
        sizes, offspring = np.array(self.sizes), np.array(self.offspring)
        numbers, starts = np.arange(len(sizes)), np.cumsum(sizes) - sizes
        start = np.repeat(starts, offspring)
        within = np.concatenate([np.arange(count) for count in offspring])
        level = np.r_[np.repeat(numbers, sizes - offspring), np.repeat(numbers, offspring)]
        return Plan(
            first=(start + within).astype(np.int32),
            second=(start + (within ^ 1)).astype(np.int32),
            level=level.astype(np.int32),
            spared=np.isin(np.arange(len(level)), starts),
        )
