"""Threads that deal the batches of a job to cores and devices, a chunk of generations at a time."""

import collections
import contextlib
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait

import jax

from jevo.core import precision
from jevo.core.checks import INT32_MAX
from jevo.core.problem import external
from jevo.core.problem.definition import external_functions
from jevo.core.types import Device
from jevo.engine.checkpoints.ledger import Ledger
from jevo.engine.job import Job
from jevo.engine.scheduling import failures
from jevo.engine.scheduling.blocks import RunningBlock
from jevo.engine.scheduling.placement import Placement
from jevo.engine.stepping import RunContext

_CHUNK_SECONDS = 0.2
"""Long enough to hide the host's work, and short enough to answer Ctrl-C and draw progress."""
_FASTEST_GROWTH = 16
_LONGEST_CHUNK = 2**24


class Scheduler:
    """Advances batches of a job, and enters what becomes of them in a ledger.

    Args:
        signalled: Says whether Ctrl-C or SIGTERM has come.
        growable: Whether to keep what a larger job would need in order to go on.
    """

    def __init__(
        self, job: Job, placement: Placement, signalled: Callable[[], bool], growable: bool
    ) -> None:
        self._job, self._program, self._signalled = job, placement.program, signalled
        self._devices, self._growable = placement.workers, growable
        self._externals = external_functions(job.problem)
        self._may_raise = failures.may_raise(job)
        self._compiled_failure: Exception | None = None
        self._ledger = Ledger(self._program.batch_size)
        self._queue: collections.deque[int] = collections.deque()
        self._until = INT32_MAX
        self._threads: list[Future[None]] = []
        self._lock = threading.Lock()
        self._paused = threading.Event()
        self._in_progress: dict[int, float] = {}
        self._chunk = 1
        """The generations, summed over a block's batches, that take about `_CHUNK_SECONDS`."""

    @contextlib.contextmanager
    def working(self, batches: Iterable[int], ledger: Ledger, until: int) -> Iterator[None]:
        """Work in the background, up to generation `until`.

        Afterwards each batch begun is in `ledger`, finished or not.
        """
        self._queue, self._ledger, self._until = collections.deque(batches), ledger, until
        self._paused.clear()
        pool = ThreadPoolExecutor(len(self._devices), "jevo")
        try:
            with failures.quiet_callbacks() if self._may_raise else contextlib.nullcontext():
                self._threads = [pool.submit(self._work, device) for device in self._devices]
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
        """Return the runs finished since `working` began, with shares of those in progress."""
        with self._lock:
            waiting = [b.arrays for b in self._ledger.suspended.values() if b.arrays is not None]
            shares = sum(float(arrays["progress"].sum()) for arrays in waiting)
            return self._ledger.runs_finished() + shares + sum(self._in_progress.values())

    def failure(self) -> BaseException | None:
        """Return what one of the problem's functions has raised, if any has."""
        return external.first_failure(self._externals) or self._compiled_failure

    def _work(self, device: Device) -> None:
        try:
            with precision.scope(self._job.precision):
                context = jax.device_put(self._job.context, device)
                # One chunk comes before any pause, so that frequent pauses cannot starve a job.
                while block := self._claim(device, context):
                    self._run_block(block)
                    if self._paused.is_set():
                        break
        except BaseException:
            self.pause()
            raise

    def _claim(self, device: Device, context: RunContext) -> RunningBlock | None:
        """Take a block's worth of batches, fewer towards the end so that threads end together."""
        ledger = self._ledger

        def stage(number: int) -> int:
            """Batches share a block if they begin alike, and can stop at `until` together."""
            batch = ledger.suspended.get(number)
            if batch is not None and batch.unbegun is not None:
                return -2 - number
            generation = ledger.generation_of(number)
            return generation if self._until < INT32_MAX else min(generation, 0)

        with self._lock:
            if not (queue := self._queue):
                return None
            wanted = min(
                len(queue) // (2 * len(self._devices)), self._program.capacity, self._chunk
            )
            numbers = [queue.popleft()]
            while queue and len(numbers) < wanted and stage(queue[0]) == stage(numbers[0]):
                numbers.append(queue.popleft())
            batches = {number: ledger.suspended.pop(number, None) for number in numbers}
        tasks = ledger.tasks_of(numbers)
        return RunningBlock(
            self._job, self._program, device, context, batches, tasks, self._growable
        )

    def _run_block(self, block: RunningBlock) -> None:
        # A function may fail in mid-generation, and no run can resume from there.
        fragile = bool(self._externals) or self._may_raise
        sound = self._attempt(block, block.begin)
        while sound:
            block.remember(fragile)
            if not (sound := self._attempt(block, lambda: self._advance_chunk(block))):
                break
            if block.is_done():
                outcome = block.finish()
                with self._lock:
                    self._in_progress.pop(threading.get_ident(), None)
                    self._ledger.outcomes.append(outcome)
                return
            if self._paused.is_set() or block.generation() >= self._until:
                break
        if not sound:
            self.pause()
        batches = block.suspend() if sound else block.undo()
        with self._lock:
            self._in_progress.pop(threading.get_ident(), None)
            self._ledger.suspended |= batches

    def _attempt(self, block: RunningBlock, action: Callable[[], None]) -> bool:
        """Work on a block, and say whether what comes of it can be built on.

        Ctrl-C and a cluster's SIGTERM also reach the simulators that a Python function has started.
        """
        try:
            action()
            block.wait()
        except Exception as error:
            if (short := failures.readable(error)) is None:
                raise
            self._compiled_failure = self._compiled_failure or short
            block.drop()
            return False
        if not self._externals:
            return True
        return not self._signalled() and external.first_failure(self._externals) is None

    def _advance_chunk(self, block: RunningBlock) -> None:
        """Advance for about `_CHUNK_SECONDS`."""
        before, began = block.generations(), time.perf_counter()
        steps = max(1, self._chunk // block.count)
        steps += -steps % self._program.stride
        block.advance(min(steps, max(0, self._until - block.generation())))
        generations = int((block.generations() - before).max(axis=1).sum())
        seconds = max(time.perf_counter() - began, 1e-6)
        if generations:
            fitting = int(generations * _CHUNK_SECONDS / seconds)
            self._chunk = max(1, min(fitting, self._chunk * _FASTEST_GROWTH, _LONGEST_CHUNK))
        share = block.progress()
        with self._lock:
            self._in_progress[threading.get_ident()] = share
