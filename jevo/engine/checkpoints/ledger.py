"""Where each batch of a job stands: not begun, suspended, or finished. All of it is on the host."""

import collections
import dataclasses
from typing import NotRequired, Self, TypedDict

import jax
import numpy as np
from numpy.typing import NDArray

from jevo.core.problem.objectives import worst_value
from jevo.core.types import HostArray, Maximize
from jevo.engine.checkpoints.paths import Arrays
from jevo.engine.stepping import Snapshots
from jevo.storage.archive import Content

PADDING = 2**62
"""The task of a lane that evaluates nothing. So is any other past the job's last."""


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
    recommendation: HostArray
    cost: HostArray
    violation: HostArray
    metrics: dict[str, HostArray]
    history: Snapshots
    front: NotRequired[dict[str, HostArray]]
    """With several objectives, the fields of the evaluator's `Front`."""
    final: NotRequired[Arrays]
    """All of the runs' arrays but their history, if a larger job or `keep` may want them."""
    rewind: NotRequired[Arrays]
    """As in `Suspended`."""


def cleared(outcome: Outcome, maximize: Maximize) -> Outcome:
    """Mark an outcome of NaNs and zeros, in place, as that of runs which have found nothing."""
    outcome["cost"][:] = outcome["violation"][:] = np.inf
    outcome["history"]["best_fitness"][:] = worst_value(maximize)
    if outcome["solution"].dtype.kind == "i":
        outcome["solution"][:] = outcome["recommendation"][:] = -1
    return outcome


@dataclasses.dataclass(frozen=True)
class Suspended:
    """A batch in progress."""

    arrays: Arrays | None
    """Its state by path, with the leading axis `batch_size`; None if it must begin again."""
    outcome: Outcome
    """What it has found so far."""
    rewind: Arrays | None = None
    """Each run as it stood shortly before it ended, and under "valid" whether that is known.

    A budget cuts a run's last generation short, so a larger job must go back to before it.
    """
    unbegun: HostArray | None = None
    """`(batch_size,)`, the runs that a larger job has added to the batch, or must begin again."""


@dataclasses.dataclass
class Ledger:
    """All that has been computed of a job. Batch b holds the tasks from `b * batch_size` on."""

    batch_size: int
    outcomes: list[Outcome] = dataclasses.field(default_factory=list)
    suspended: dict[int, Suspended] = dataclasses.field(default_factory=dict)
    seconds: float = 0.0
    settled: HostArray = dataclasses.field(default_factory=lambda: np.zeros(0, np.int64))
    """Tasks that are finished, though their batch is not, since the job has grown."""

    def tasks_of(self, batches: list[int]) -> NDArray[np.int64]:
        """Return the tasks `(batches, batch_size)` of some batches. Settled ones are `PADDING`."""
        numbers = np.asarray(batches, np.int64)
        tasks = numbers[:, None] * self.batch_size + np.arange(self.batch_size)
        return np.where(np.isin(tasks, self.settled), PADDING, tasks)

    def unfinished(self, tasks: int) -> list[int]:
        """Return the numbers of the batches still to do, those in progress first."""
        wanted = np.arange(-(-tasks // self.batch_size) * self.batch_size) < tasks
        for outcome in self.outcomes:
            wanted[outcome["task"][outcome["task"] < tasks]] = False
        fresh = np.asarray(wanted.reshape(-1, self.batch_size).any(axis=1))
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
        return Ledger(self.batch_size, suspended=mine, settled=self.settled)

    def absorb(self, shares: list["Ledger"], batches: list[int]) -> None:
        """Take back the shares of all hosts, which between them were given `batches`."""
        self.outcomes += [outcome for share in shares for outcome in share.outcomes]
        for number in batches:
            self.suspended.pop(number, None)
        self.suspended |= {n: batch for share in shares for n, batch in share.suspended.items()}

    def generation_of(self, batch: int) -> int:
        """Return the generation of a batch's least advanced run that is not over; -1 if unbegun."""
        found = self.suspended.get(batch)
        if found is None or found.arrays is None or found.unbegun is not None:
            return -1
        generations = found.arrays["run.tally.generation"]
        return int(generations.min(initial=generations.max(), where=~found.arrays["done"]))

    def to_tree(self) -> Content:
        """Return the ledger as plain data, in few arrays."""
        by_form = collections.defaultdict(list)
        for outcome in self.outcomes:
            by_form[outcome["history"]["best_fitness"].shape[1], *sorted(outcome)].append(outcome)
        self.outcomes = [
            alike[0] if len(alike) == 1 else jax.tree.map(lambda *p: np.concatenate(p), *alike)
            for alike in by_form.values()
        ]
        return vars(self) | {"suspended": {n: vars(b) for n, b in self.suspended.items()}}

    @classmethod
    def from_tree(cls, tree: Content) -> Self:
        """Undo `to_tree`."""
        suspended = {number: Suspended(**batch) for number, batch in tree["suspended"].items()}
        fields: Content = tree | {"suspended": suspended}
        ledger = cls(**fields)
        # Version 1 has no recommendations. A run's best point stands in, until it goes on.
        for outcome in ledger.outcomes_so_far():
            outcome.setdefault("recommendation", outcome["solution"].copy())
        for arrays in filter(None, (batch.arrays for batch in suspended.values())):
            arrays.setdefault("recommendation", arrays["run.tally.best.solution"].copy())
        return ledger
