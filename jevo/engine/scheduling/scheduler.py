"""Threads that deal the batches of a job to cores and devices, a chunk of generations at a time."""

import collections
import contextlib
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait

import jax
import numpy as np

from jevo.core import precision, trees
from jevo.core.problem import external
from jevo.core.problem.definition import external_functions
from jevo.core.types import Device
from jevo.engine.checkpoints.ledger import Ledger, Suspended
from jevo.engine.checkpoints.paths import Arrays
from jevo.engine.compiling.batching import Block
from jevo.engine.job import Job
from jevo.engine.scheduling import transfer
from jevo.engine.scheduling.placement import Placement
from jevo.engine.stepping import RunContext

_CHUNK_SECONDS = 0.2
"""Long enough to hide the host's work, and short enough to answer Ctrl-C and draw progress."""
_FASTEST_GROWTH = 16
_LONGEST_CHUNK = 2**24


class Scheduler:
    """Advances batches of a job, and enters what becomes of them in a ledger."""

    def __init__(self, job: Job, placement: Placement, signalled: Callable[[], bool]) -> None:
        self._job, self._placement, self._signalled = job, placement, signalled
        self._externals = external_functions(job.problem)
        self._ledger = Ledger(placement.program.batch_size)
        self._queue: collections.deque[int] = collections.deque()
        self._threads: list[Future[None]] = []
        self._lock = threading.Lock()
        self._paused = threading.Event()
        self._in_progress: dict[int, float] = {}
        self._chunk = 1
        """The generations, summed over a block's batches, that take about `_CHUNK_SECONDS`."""

    @contextlib.contextmanager
    def working(self, batches: Iterable[int], ledger: Ledger) -> Iterator[None]:
        """Work in the background. Afterwards each batch begun is in `ledger`, finished or not."""
        self._queue, self._ledger = collections.deque(batches), ledger
        self._paused.clear()
        devices = self._placement.workers
        pool = ThreadPoolExecutor(len(devices), "jevo")
        try:
            self._threads = [pool.submit(self._work, device) for device in devices]
            yield
        finally:
            self.pause()
            pool.shutdown(wait=False)
        for thread in self._threads:
            thread.result()

    def pause(self) -> None:
        """Ask the threads to stop after their present chunk."""
        self._paused.set()

    def wait_until_idle(self, seconds: float) -> bool:
        """Wait up to `seconds` for all threads to stop, and say whether they have."""
        return not wait(self._threads, seconds).not_done

    def runs_done(self) -> float:
        """Return how many runs have been done since `working` began, with shares of others."""
        with self._lock:
            return self._ledger.runs_finished() + sum(self._in_progress.values())

    def _work(self, device: Device) -> None:
        try:
            with precision.scope(self._job.precision):
                context = jax.device_put(self._job.context, device)
                # One chunk comes before any pause, so that frequent pauses cannot starve a job.
                while claimed := self._claim():
                    self._run_block(device, context, *claimed)
                    if self._paused.is_set():
                        break
        except BaseException:
            self.pause()
            raise

    def _claim(self) -> tuple[list[int], list[Arrays]] | None:
        """Take a block's worth of batches, fewer towards the end so that threads end together."""

        def saved(number: int) -> list[Arrays]:
            batch = self._ledger.suspended.get(number)
            return [] if batch is None or batch.arrays is None else [batch.arrays]

        with self._lock:
            if not (queue := self._queue):
                return None
            fair = len(queue) // (2 * len(self._placement.workers))
            wanted = min(fair, self._placement.program.capacity, self._chunk)
            numbers = [queue.popleft()]
            resuming = bool(saved(numbers[0]))
            while queue and len(numbers) < wanted and bool(saved(queue[0])) == resuming:
                numbers.append(queue.popleft())
            return numbers, [arrays for number in numbers for arrays in saved(number)]

    def _run_block(
        self, device: Device, context: RunContext, numbers: list[int], saved: list[Arrays]
    ) -> None:
        program, count = self._placement.program, len(numbers)
        if saved:
            block = transfer.to_device(saved, program.batch, program.capacity, device)
        else:
            tasks = self._ledger.tasks_of(numbers + numbers[:1] * (program.capacity - count))
            block = program.start(device, context, *self._job.inputs(tasks), count)

        while not self._is_spoilt(block):
            if self._externals:
                # A host function may fail in mid-generation, and no run can resume from there.
                saved = transfer.to_host(block, count)
            block, done = self._advance_chunk(device, context, block, count)
            if self._is_spoilt(block):
                break
            if done:
                return self._finish(numbers, block)
            if self._paused.is_set():
                return self._suspend(numbers, block, transfer.to_host(block, count))
        self.pause()
        return self._suspend(numbers, block, saved)

    def _is_spoilt(self, block: Block) -> bool:
        """Say whether a Python function's last answers cannot be built on.

        Ctrl-C and a cluster's SIGTERM also reach the simulators that the function has started.
        """
        if not self._externals:
            return False
        block.done.block_until_ready()
        return self._signalled() or external.first_failure(self._externals) is not None

    def _advance_chunk(
        self, device: Device, context: RunContext, block: Block, count: int
    ) -> tuple[Block, bool]:
        """Advance for about `_CHUNK_SECONDS`, and say whether all the block's runs are done."""
        before = np.array(block.run.tally.generation)[:count]
        began = time.perf_counter()
        steps = max(1, self._chunk // count)
        block = self._placement.program.advance(device, context, block, count, steps)
        after = np.array(block.run.tally.generation)[:count]
        seconds = max(time.perf_counter() - began, 1e-6)
        if generations := int((after - before).max(axis=1).sum()):
            fitting = int(generations * _CHUNK_SECONDS / seconds)
            self._chunk = max(1, min(fitting, self._chunk * _FASTEST_GROWTH, _LONGEST_CHUNK))
        share = float(np.array(block.progress)[:count].sum())
        with self._lock:
            self._in_progress[threading.get_ident()] = share
        return block, bool(np.array(block.done)[:count].all())

    def _finish(self, numbers: list[int], block: Block) -> None:
        outcome = transfer.outcome_of(block, self._ledger.tasks_of(numbers))
        with self._lock:
            self._in_progress.pop(threading.get_ident(), None)
            self._ledger.outcomes.append(outcome)
            for number in numbers:
                self._ledger.suspended.pop(number, None)

    def _suspend(self, numbers: list[int], block: Block, saved: list[Arrays]) -> None:
        outcome = transfer.outcome_of(block, self._ledger.tasks_of(numbers))
        outcome["finished"] &= ~np.array(block.run.tally.halted)[: len(numbers)].ravel()
        if self._externals and self._signalled():
            outcome["finished"] &= (
                np.concatenate([each["done"] for each in saved]) if saved else False
            )
        size = self._ledger.batch_size
        with self._lock:
            self._in_progress.pop(threading.get_ident(), None)
            for index, number in enumerate(numbers):
                rows = trees.take(outcome, slice(index * size, (index + 1) * size))
                self._ledger.suspended[number] = Suspended(saved[index] if saved else None, rows)
