"""One block of runs on a device, with the copies that the host needs in order to go back."""

import jax
import numpy as np
from numpy.typing import NDArray

from jevo.core import trees
from jevo.core.evaluation import counter
from jevo.core.problem.definition import external_functions
from jevo.core.trees import by_path
from jevo.core.types import Device, HostArray, PyTree
from jevo.engine.checkpoints.ledger import PADDING, Outcome, Suspended
from jevo.engine.checkpoints.paths import Arrays, filled_like
from jevo.engine.compiling.batching import Block
from jevo.engine.compiling.program import Program
from jevo.engine.job import Job
from jevo.engine.scheduling import transfer
from jevo.engine.stepping import RunContext

_REDONE_SHARE = 64
"""A larger budget repeats about one in so many of a compiled run's generations."""


class RunningBlock:
    """Some batches, from their start or their saved state until they finish or are suspended.

    Arrays on the host have the leading axes `(count, batch_size)`.
    """

    def __init__(
        self,
        job: Job,
        program: Program,
        device: Device,
        context: RunContext,
        batches: dict[int, Suspended | None],
        tasks: NDArray[np.int64],
        growable: bool,
    ) -> None:
        self.count = len(batches)
        self._job, self._program, self._device, self._context = job, program, device, context
        self._batches, self._tasks, self._growable = batches, tasks, growable
        self._rewinds = growable and (job.max_evaluations is not None or job.target is not None)
        self._block: Block | None = None
        self._before_chunk: Arrays | None = None
        self._rewind: Arrays | None = None

    def begin(self) -> None:
        """Put saved runs on the device, and initialise the others."""
        saved = [b for b in self._batches.values() if b is not None and b.arrays is not None]
        if not saved:
            self._block = self._start(self._tasks)
            return
        arrays = _stacked([batch.arrays for batch in saved])
        if all(batch.rewind is not None for batch in saved):
            self._rewind = _stacked([batch.rewind for batch in saved])
        if (unbegun := saved[0].unbegun) is not None:
            started = self._copy(self._start(np.where(unbegun, self._tasks, PADDING)))
            arrays = {path: _where(unbegun[None], started[path], arrays[path]) for path in started}
        self._block = transfer.to_device(
            arrays, self._program.batch, self._program.capacity, self._device
        )

    def remember(self, for_undoing: bool) -> None:
        """Copy the runs before a chunk, if it may have to be undone or may be a run's last."""
        if not (for_undoing or self._rewinds):
            return
        self._before_chunk = now = self._copy(self._current)
        if self._rewinds:
            going_on = ~now["done"]
            state = {path: array for path, array in now.items() if path.startswith("run.")}
            state["valid"] = going_on
            earlier = self._rewind or state
            self._rewind = {path: _where(going_on, state[path], earlier[path]) for path in state}

    def advance(self, steps: int) -> None:
        """Advance each unfinished run by up to `steps` generations."""
        steps = min(steps, self._steps_towards_budget())
        self._block = self._program.advance(
            self._device, self._context, self._current, self.count, steps
        )

    def wait(self) -> None:
        """Wait for the device, which raises if the program has failed."""
        self._current.done.block_until_ready()

    def drop(self) -> None:
        """Forget the block of a program that has failed, whose arrays cannot be read."""
        self._block = None

    def generations(self) -> HostArray:
        """Return the generation of each run."""
        return np.array(self._current.run.tally.generation)[: self.count]

    def generation(self) -> int:
        """Return that of the least advanced run that is not over."""
        each = self.generations()
        return int(each.min(initial=each.max(), where=~self._done()))

    def progress(self) -> float:
        """Return how many runs are done, counting shares of those in progress."""
        return float(np.array(self._current.progress)[: self.count].sum())

    def is_done(self) -> bool:
        """Say whether all runs are over."""
        return bool(self._done().all())

    def finish(self) -> Outcome:
        """Return the outcome of the runs, which are over."""
        outcome = self._outcome(self._current, with_final=self._growable)
        if self._rewinds and self._rewind is not None:
            outcome["rewind"] = _by_run(self._rewind)
        return outcome

    def suspend(self) -> dict[int, Suspended]:
        """Return the batches as they stand."""
        return self._suspended(self._copy(self._current), self._outcome(self._current))

    def undo(self) -> dict[int, Suspended]:
        """Return the batches as they stood before the last chunk, with all that they have found."""
        before, kept = self._before_chunk, self._batches.items()
        if before is None and all(b is not None and b.arrays is not None for _, b in kept):
            return {number: batch for number, batch in kept if batch is not None}
        if self._block is not None:
            outcome = self._outcome(self._block)
        elif before is not None:
            outcome = self._outcome(filled_like(self._program.batch, before, "the run", leading=1))
        else:
            outcome = transfer.nothing_found(
                self._program.batch, self._tasks, self._job.problem.maximize
            )
        outcome["finished"] &= False if before is None else before["done"].ravel()
        return self._suspended(before, outcome)

    @property
    def _current(self) -> Block:
        assert self._block is not None
        return self._block

    def _start(self, tasks: NDArray[np.int64]) -> Block:
        filled = tasks[np.minimum(np.arange(self._program.capacity), self.count - 1)]
        return self._program.start(
            self._device, self._context, *self._job.inputs(filled), self.count
        )

    def _done(self) -> HostArray:
        return np.array(self._current.done)[: self.count]

    def _copy(self, block: Block) -> Arrays:
        return trees.take(by_path(block), slice(self.count))

    def _steps_towards_budget(self) -> int:
        """Shorten the chunks as a run nears its budget, so that its rewind is a recent one."""
        now, budget = self._before_chunk, self._job.max_evaluations
        if now is None or budget is None or not self._rewinds or now["done"].all():
            return np.iinfo(np.int32).max
        generations = now["run.tally.generation"][~now["done"]]
        spent = counter.to_int(now["run.tally.evaluations"])[~now["done"]]
        left = (int(budget) - spent) / np.maximum(spent, 1) * generations
        costly = bool(external_functions(self._job.problem))
        return max(1, int(left.min() / 2), 0 if costly else int(generations.min()) // _REDONE_SHARE)

    def _outcome(self, block: Block, with_final: bool = False) -> Outcome:
        outcome = transfer.outcome_of(block, self._tasks)
        if with_final or self._job.keep:
            outcome["final"] = _by_run(self._copy(block.replace(history=None)))
        return outcome

    def _suspended(self, arrays: Arrays | None, outcome: Outcome) -> dict[int, Suspended]:
        size = self._program.batch_size
        return {
            number: Suspended(
                trees.take(arrays, index),
                trees.take(outcome, slice(index * size, (index + 1) * size)),
                trees.take(self._rewind, index),
            )
            for index, number in enumerate(self._batches)
        }


def _stacked(batches: list[PyTree]) -> Arrays:
    stacked: Arrays = jax.tree.map(lambda *each: np.stack(each), *batches)
    return stacked


def _where(lanes: HostArray, chosen: HostArray, otherwise: HostArray) -> HostArray:
    return np.where(lanes.reshape(lanes.shape + (1,) * (chosen.ndim - 2)), chosen, otherwise)


def _by_run(arrays: Arrays) -> Arrays:
    """Merge the two leading axes, in copies that do not keep a whole block alive."""
    return {path: np.concatenate(array) for path, array in arrays.items()}
