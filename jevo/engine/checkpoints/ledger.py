"""Where each batch of a job stands: not begun, suspended, or finished. All of it is on the host."""

import collections
import dataclasses
from typing import Self, TypedDict

import jax
import numpy as np
from numpy.typing import NDArray

from jevo.core.types import (
    HostArray,
)
from jevo.engine.checkpoints.paths import Arrays
from jevo.engine.stepping import Snapshots
from jevo.storage.archive import Content


class Outcome(TypedDict):
    """What results need of some runs. Arrays have a row for each. Counts are as in `counter`."""

    task: HostArray
    generations: HostArray
    finished: HostArray
    evaluations: HostArray
    invalid: HostArray
    evaluations_to_target: HostArray
    success: HostArray
    solution: HostArray
    cost: HostArray
    violation: HostArray
    metrics: dict[str, HostArray]
    history: Snapshots


@dataclasses.dataclass(frozen=True)
class Suspended:
    """A batch in progress."""

    arrays: Arrays | None
    """Its state by path, with the leading axis `batch_size`; None if it must begin again."""
    outcome: Outcome
    """What it has found so far."""


@dataclasses.dataclass
class Ledger:
    """All that has been computed of a job. Batch b holds the tasks from `b * batch_size` on."""

    batch_size: int
    outcomes: list[Outcome] = dataclasses.field(default_factory=list)
    suspended: dict[int, Suspended] = dataclasses.field(default_factory=dict)
    seconds: float = 0.0

    def tasks_of(self, batches: list[int]) -> NDArray[np.int64]:
        """Return the tasks `(batches, batch_size)` of the given batch numbers."""
        numbers = np.asarray(batches, np.int64)
        return numbers[:, None] * self.batch_size + np.arange(self.batch_size)

    def unfinished(self, tasks: int) -> list[int]:
        """Return the numbers of the batches still to do, those in progress first."""
        fresh = np.ones(-(-tasks // self.batch_size), bool)
        for outcome in self.outcomes:
            fresh[outcome["task"] // self.batch_size] = False
        fresh[list(self.suspended)] = False
        return [*sorted(self.suspended), *np.flatnonzero(fresh).tolist()]

    def outcomes_so_far(self) -> list[Outcome]:
        """Return the outcomes of the finished batches and of those in progress."""
        return self.outcomes + [batch.outcome for batch in self.suspended.values()]

    def runs_finished(self) -> int:
        """Return the number of runs in finished batches."""
        return sum(len(outcome["task"]) for outcome in self.outcomes)

    def share(self, batches: list[int]) -> "Ledger":
        """Return the ledger with which one host starts on `batches`."""
        mine = {n: self.suspended[n] for n in self.suspended.keys() & set(batches)}
        return Ledger(self.batch_size, suspended=mine)

    def absorb(self, shares: list["Ledger"]) -> None:
        """Take back the shares of all hosts."""
        self.outcomes += [outcome for share in shares for outcome in share.outcomes]
        self.suspended = {n: batch for share in shares for n, batch in share.suspended.items()}

    def to_tree(self) -> Content:
        """Return the ledger as plain data, in few arrays."""
        by_length = collections.defaultdict(list)
        for outcome in self.outcomes:
            by_length[outcome["history"]["best_fitness"].shape[1]].append(outcome)
        self.outcomes = [
            alike[0] if len(alike) == 1 else jax.tree.map(lambda *p: np.concatenate(p), *alike)
            for alike in by_length.values()
        ]
        return vars(self) | {"suspended": {n: vars(b) for n, b in self.suspended.items()}}

    @classmethod
    def from_tree(cls, tree: Content) -> Self:
        """Undo `to_tree`."""
        suspended = {number: Suspended(**batch) for number, batch in tree["suspended"].items()}
        return cls(tree["batch_size"], tree["outcomes"], suspended, tree["seconds"])
