"""Where each batch of a job stands: not begun, suspended, or finished."""

import dataclasses
from typing import Any

import jax
import numpy as np
from numpy.typing import NDArray

from jevo.core import trees
from jevo.engine import history
from jevo.engine.batching import Block

Outcome = dict[str, Any]
"""What is kept of some runs once their state is dropped: arrays with one row for each."""


@dataclasses.dataclass
class Ledger:
    """All that has been computed of a job. Batch b holds the tasks from `b * batch_size` on."""

    batch_size: int
    outcomes: list[Outcome] = dataclasses.field(default_factory=list)
    suspended: dict[int, Block] = dataclasses.field(default_factory=dict)
    """Batches in progress by number, as host arrays with the leading axis `batch_size`."""
    seconds: float = 0.0

    def tasks_of(self, batches: Any) -> NDArray[np.int64]:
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
        return self.outcomes + [
            outcome_of(trees.take(batch, None), self.tasks_of([number]))
            for number, batch in self.suspended.items()
        ]


def outcome_of(block: Block, tasks: NDArray[np.int64]) -> Outcome:
    """Copy to the host what results need of the first batches of a block, those of `tasks`."""

    def rows(leaf: Any, *trim: slice) -> NDArray[Any]:
        part = np.asarray(leaf)[(slice(len(tasks)), slice(None), *trim)]
        return np.array(part).reshape(tasks.size, *part.shape[2:])

    tally = block.run.tally
    generations = rows(tally.generation)
    filled = slice(int(history.points_until(generations.max())))
    counts = ("evaluations", "invalid", "evaluations_to_target", "success")
    return {
        "task": tasks.ravel(),
        "generations": generations,
        "finished": rows(block.done),
        **{name: rows(getattr(tally, name)) for name in counts},
        **{name: rows(getattr(tally.best, name)) for name in ("solution", "cost", "violation")},
        "metrics": jax.tree.map(rows, block.metrics),
        "history": jax.tree.map(lambda leaf: rows(leaf, filled), block.history),
    }
