"""Threads that deal the batches of a job to cores and devices, a chunk of generations at a time."""

import collections
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any

import jax
import numpy as np

from jevo.core import external, precision, trees
from jevo.engine.batching import Block
from jevo.engine.job import Job
from jevo.engine.ledger import Ledger, outcome_of
from jevo.engine.placement import Placement

_CHUNK_SECONDS = 0.2
"""Long enough to hide the host's work, and short enough to answer Ctrl-C and draw progress."""
_FASTEST_GROWTH = 16
_LONGEST_CHUNK = 2**24
_POLL_SECONDS = 0.1


class Crew:
    """Advances the batches of a job, and enters what becomes of them in a ledger."""

    def __init__(self, job: Job, placement: Placement, ledger: Ledger) -> None:
        self._job, self._placement, self._ledger = job, placement, ledger
        self._queue: collections.deque[int] = collections.deque()
        self._lock = threading.Lock()
        self._stop = threading.Event()
        self._chunk = 1
        """The generations, summed over a block's batches, that take about `_CHUNK_SECONDS`."""
        self._in_hand: dict[int, float] = {}

    def work(self, batches: Iterable[int], should_pause: Callable[[], bool]) -> None:
        """Work until `batches` are finished, or `should_pause`, polled on this thread, says so.

        Afterwards each batch that was begun is in the ledger, finished or suspended.
        """
        self._queue = collections.deque(batches)
        self._stop.clear()
        devices = self._placement.workers
        with ThreadPoolExecutor(len(devices), "jevo") as pool:
            shifts: list[Future[None]] = [pool.submit(self._shift, device) for device in devices]
            try:
                while wait(shifts, _POLL_SECONDS).not_done and not should_pause():
                    pass
            finally:
                self._stop.set()
        for shift in shifts:
            shift.result()

    def runs_done(self) -> float:
        """Return how many runs are done, counting shares of those in progress."""
        with self._lock:
            finished = sum(len(outcome["task"]) for outcome in self._ledger.outcomes)
            waiting = sum(batch.progress.sum() for batch in self._ledger.suspended.values())
            return float(finished + waiting + sum(self._in_hand.values()))

    def _shift(self, device: Any) -> None:
        try:
            with precision.scope(self._job.precision):
                setting = jax.device_put(self._job.setting, device)
                # One chunk comes before any pause, so that short pauses cannot starve a job.
                while claimed := self._claim():
                    self._see_through(device, setting, *claimed)
                    if self._stop.is_set():
                        break
        except BaseException:
            self._stop.set()
            raise

    def _claim(self) -> tuple[list[int], list[Block]] | None:
        """Take a block's worth of batches, fewer towards the end so that threads end together."""
        with self._lock:
            queue, suspended = self._queue, self._ledger.suspended
            if not queue:
                return None
            fair = len(queue) // (2 * len(self._placement.workers))
            wanted = max(1, min(fair, self._placement.program.capacity, self._chunk))
            resuming = queue[0] in suspended
            numbers: list[int] = []
            while queue and len(numbers) < wanted and (queue[0] in suspended) == resuming:
                numbers.append(queue.popleft())
            return numbers, [suspended.pop(number) for number in numbers if resuming]

    def _see_through(
        self, device: Any, setting: Any, numbers: list[int], saved: list[Block]
    ) -> None:
        program, ledger = self._placement.program, self._ledger
        start, advance = program.on(device)
        count, padding = np.int32(len(numbers)), program.capacity - len(numbers)
        if saved:
            stacked = jax.tree.map(lambda *parts: np.stack(parts), *saved, *saved[:1] * padding)
            block = jax.device_put(stacked, device, may_alias=False)
        else:
            tasks = ledger.tasks_of(numbers + numbers[:1] * padding)
            block = start(setting, *self._job.inputs(tasks), count)

        while True:
            block, done = self._advance_chunk(advance, setting, block, count)
            if external.first_failure(self._job.problem._externals()) is not None:
                self._stop.set()
            if done or self._stop.is_set():
                break

        outcome = outcome_of(block, ledger.tasks_of(numbers)) if done else None
        host = None if done else jax.tree.map(np.array, block)
        with self._lock:
            self._in_hand.pop(threading.get_ident(), None)
            if outcome is not None:
                ledger.outcomes.append(outcome)
            elif host is not None:
                ledger.suspended.update((n, trees.take(host, at)) for at, n in enumerate(numbers))

    def _advance_chunk(
        self, advance: Callable[..., Block], setting: Any, block: Block, count: np.int32
    ) -> tuple[Block, bool]:
        """Advance for about `_CHUNK_SECONDS`, and say whether all the block's runs are done."""
        before = np.array(block.run.tally.generation)[:count]
        began = time.perf_counter()
        block = advance(setting, block, count, np.int32(max(1, self._chunk // int(count))))
        after = np.array(block.run.tally.generation)[:count]
        seconds = max(time.perf_counter() - began, 1e-6)
        if generations := int((after - before).max(axis=1).sum()):
            fitting = int(generations * _CHUNK_SECONDS / seconds)
            self._chunk = max(1, min(fitting, self._chunk * _FASTEST_GROWTH, _LONGEST_CHUNK))
        share = float(np.array(block.progress)[:count].sum())
        with self._lock:
            self._in_hand[threading.get_ident()] = share
        return block, bool(np.array(block.done)[:count].all())
