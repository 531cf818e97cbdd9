"""Carrying out a job: run until a checkpoint or a callback is due, see to it, and repeat."""

import contextlib
import dataclasses
import signal
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jevo.core import checks, trees
from jevo.core.checks import INT32_MAX
from jevo.core.problem import external
from jevo.core.problem.definition import external_functions
from jevo.engine.caveats import warn_of_caveats
from jevo.engine.checkpoints.folder import Checkpoint
from jevo.engine.checkpoints.ledger import Ledger
from jevo.engine.checkpoints.resuming import OtherJobError
from jevo.engine.checkpoints.saver import Saver, Saving
from jevo.engine.collect import results_of
from jevo.engine.job import Job
from jevo.engine.judging import check_judgeable, judged
from jevo.engine.keeping import check_keepable
from jevo.engine.scheduling.agreement import agree_on_job
from jevo.engine.scheduling.cluster import Cluster
from jevo.engine.scheduling.placement import Placement, place
from jevo.engine.scheduling.progress import progress_bar
from jevo.engine.scheduling.scheduler import Scheduler
from jevo.engine.scheduling.signals import Interrupted, PendingSignal, deferred_signals
from jevo.results.result import Result
from jevo.storage.archive import Content

_POLL_SECONDS = 0.1
_MOST_STATE_BYTES = 2**30
"""A checkpoint keeps the states of finished runs, for a larger job, only up to this size."""

Callback = Callable[[Result], object]


@dataclasses.dataclass(frozen=True)
class Watching:
    """How a job is followed. The callback gets a result for each of the job's algorithms."""

    progress: bool | None = None
    callback: Callable[[list[Result]], bool] | None = None
    generations: int = 100


def asks_to_stop(callback: Callback, result: Result) -> bool:
    """Call a user's callback. Only a true truth value stops, not whatever a logger returns."""
    answer = callback(result)
    return (
        bool(answer)
        if isinstance(answer, bool) or getattr(answer, "dtype", None) == np.bool_
        else False
    )


def check_callback(callback: Callback | None, generations: int) -> int:
    """Check the arguments `callback` and `callback_generations`, and return the second."""
    if callback is not None and not callable(callback):
        raise TypeError(f"callback={callback!r:.80} must be a function of the result so far")
    return checks.integer("callback_generations", generations)


class Finished(NamedTuple):
    """What a job leaves."""

    results: list[Result]
    """One for each of its algorithms. They are partial if the callback stopped the job."""
    stopped: bool
    """Whether the callback asked to stop."""
    worked: bool
    """Whether there was anything left to do."""
    checkpoint: Checkpoint | None
    """The last one, on the first host of a job that has a folder."""


def execute(job: Job, saving: Saving, watching: Watching) -> Finished:
    """Carry out a job."""
    label = f"{job.algorithms[0].name} on {job.problem.describe()['name']}"
    with contextlib.ExitStack() as stack:
        execution = _Execution(job, saving, watching)
        stack.enter_context(external.sessions(external_functions(job.problem), job.target))
        agree_on_job(job, execution.cluster, saving.recheck)
        ledger = execution.resume(stack)
        job = execution.job
        check_judgeable(job)
        job.warn_of_rounding()
        job.warn_of_fine_target()
        worked = ledger is None or bool(ledger.unfinished(job.tasks))
        if ledger is None or worked:
            shown = watching.progress if execution.cluster.rank == 0 else False
            results = execution.run(
                ledger, stack.enter_context(progress_bar(label, job.tasks, shown))
            )
        else:
            results = results_of(job, ledger, 0.0)
        checkpoint = None if execution.saver is None else execution.saver.last()
    results = [judged(job, result) for result in results]
    for result in results:
        if not result.partial:
            warn_of_caveats(job, result)
    return Finished(results, execution.stopped, worked, checkpoint)


class _Execution:
    def __init__(self, job: Job, saving: Saving, watching: Watching) -> None:
        seconds = checks.real("checkpoint_seconds", saving.seconds, 0)
        checks.flag("recheck", saving.recheck)
        self.job, self._saving, self._watching = job, saving, watching
        self.cluster = Cluster()
        self.saver: Saver | None = None
        """On the first host alone."""
        self.stopped = False
        self._interval = np.inf if saving.folder is None else seconds
        self._last_save, self._compile_seconds = 0.0, 0.0

    def resume(self, stack: contextlib.ExitStack) -> Ledger | None:
        """Give every host the ledger of the first host's checkpoint, if that is of this job."""
        if (folder := self._saving.folder) is None:
            return None

        def load() -> Content:
            try:
                self.saver = saver = Saver(self.job, self._saving, stack)
            except OtherJobError as error:
                return {"objection": str(error)}
            return {
                "dtype": saver.job.precision.name,
                "ledger": saver.latest and saver.latest.ledger.to_tree(),
            }

        found = self.cluster.on_first_host(load)
        if "objection" in found:
            raise OtherJobError(
                f"checkpoint={str(folder)!r} belongs to another job: {found['objection']}. "
                "Repeat the call that made it, or name another folder"
            )
        if found["dtype"] != self.job.precision.name:
            self.job = self.job.in_float32()
        return None if found["ledger"] is None else Ledger.from_tree(found["ledger"])

    def run(self, ledger: Ledger | None, show: Callable[[float], None]) -> list[Result]:
        """Compile, work until the job ends or is stopped, and return or raise what it found."""
        job, placement = self.job, self._place(ledger)
        program = placement.program
        check_keepable(job, program.batch.run)
        ledger = ledger or Ledger(program.batch_size)
        states = 2 * job.tasks * trees.byte_size(program.batch.run) / program.batch_size
        growable = self._saving.folder is not None and states <= _MOST_STATE_BYTES
        reason: BaseException | int = 0
        with deferred_signals() as pending:
            scheduler = Scheduler(job, placement, pending.has_come, growable)
            self._last_save, saved, until = time.perf_counter(), False, self._first_stop(ledger)
            while True:
                reason, due = self._run_until(until, scheduler, ledger, pending, show)
                paused = bool(self._behind(ledger, until))
                if not (reason or paused):
                    reason, until = self._call_back(ledger), self._next_stop(until)
                last = reason or self.stopped or not ledger.unfinished(job.tasks)
                if due or paused or last:
                    saved = self._save(ledger)
                if last:
                    break
            results = results_of(job, ledger, self._compile_seconds)
            reason = pending.signal or reason
            if reason and self.saver is not None and results[0].partial:
                self.saver.keep_partial(results[0])
        if isinstance(reason, BaseException):
            vars(reason)["result"] = results[0]
            raise reason
        if reason:
            raise _interruption(reason, results[0], saved)
        return results

    def _place(self, ledger: Ledger | None) -> Placement:
        began, size = time.perf_counter(), ledger.batch_size if ledger else self.job.batch_size
        hosts = self.cluster.size
        if size is None and (together := self.job.runs_to_fill_workers) > 1:
            size = min(together, -(-self.job.tasks // hosts))
        if hosts > 1:
            # All must use the batch size that fits on the host with the least memory.
            size = min(self.cluster.each(lambda: place(self.job, size, hosts).program.batch_size))
        placement = place(self.job, size)
        self._compile_seconds = time.perf_counter() - began
        return placement

    def _first_stop(self, ledger: Ledger) -> int:
        reached = min(map(ledger.generation_of, ledger.unfinished(self.job.tasks)))
        return self._next_stop(max(reached, 0))

    def _next_stop(self, generation: int) -> int:
        """Return the generation after `generation` at which all runs wait for the callback."""
        every = INT32_MAX if self._watching.callback is None else self._watching.generations
        return min((generation // every + 1) * every, INT32_MAX)

    def _behind(self, ledger: Ledger, until: int) -> list[int]:
        batches = ledger.unfinished(self.job.tasks)
        return (
            batches
            if until == INT32_MAX
            else [n for n in batches if ledger.generation_of(n) < until]
        )

    def _run_until(
        self,
        until: int,
        scheduler: Scheduler,
        ledger: Ledger,
        pending: PendingSignal,
        show: Callable[[float], None],
    ) -> tuple[BaseException | int, bool]:
        """Work up to generation `until`, or until a checkpoint is due.

        Returns a signal's number, a failure or else 0; and whether a checkpoint is due.
        """
        cluster, began, batches = self.cluster, time.perf_counter(), self._behind(ledger, until)
        mine = batches[cluster.rank :: cluster.size]
        share, finished = ledger.share(mine), ledger.runs_finished()
        with scheduler.working(mine, share, until):
            while True:
                idle = scheduler.wait_until_idle(min(_POLL_SECONDS, max(self._interval, 0.01)))
                if pending.signal:
                    # The chunk in progress will be undone, so its calls are not worth waiting for.
                    for function in external_functions(self.job.problem):
                        function.cancel()
                due = time.perf_counter() - self._last_save >= self._interval
                failed = scheduler.failure() is not None
                all_idle, signals, failures, dues, done = cluster.poll(
                    idle, pending.signal, failed, due, scheduler.runs_done()
                ).T
                show(finished + float(done.sum()))
                if all_idle.all():
                    break
                if signals.any() or failures.any() or dues.any():
                    scheduler.pause()
        shares = [Ledger.from_tree(tree) for tree in cluster.exchange(share.to_tree())]
        ledger.absorb(shares, batches)
        ledger.seconds += time.perf_counter() - began
        if signals.any() or not failures.any():
            return int(signals.max()), bool(dues.any())
        elsewhere = RuntimeError("the objective failed on another host; see that host's error")
        return scheduler.failure() or elsewhere, True

    def _call_back(self, ledger: Ledger) -> BaseException | int:
        """Call the callback on the first host. Return what it raises, or else 0."""
        if (callback := self._watching.callback) is None:
            return 0
        try:
            self.stopped = self.cluster.on_first_host(
                lambda: callback(results_of(self.job, ledger, self._compile_seconds))
            )
        except Exception as error:
            return error
        return 0

    def _save(self, ledger: Ledger) -> bool:
        saved = self.saver is not None and self.saver.save(ledger)
        # The first host may have spent long on its disk.
        self.cluster.exchange(None)
        self._last_save = time.perf_counter()
        return saved


def _interruption(number: int, result: Result, saved: bool) -> Interrupted:
    kept = "; the same call resumes from the checkpoint" if saved else ""
    message = (
        f"stopped by {signal.Signals(number).name} with {result.finished.sum()} of "
        f"{result.runs} runs finished{kept}"
    )
    return Interrupted(message, result, number)
