"""Carrying out a job: run until a checkpoint is due, join the hosts' ledgers, save, and repeat."""

import contextlib
import signal
import time
import warnings
from collections.abc import Callable

import numpy as np

from jevo.core import checks
from jevo.core.problem import external
from jevo.core.problem.definition import external_functions
from jevo.engine.checkpoints import identity
from jevo.engine.checkpoints.folder import Checkpoints, open_checkpoints
from jevo.engine.checkpoints.ledger import Ledger
from jevo.engine.collect import results_of
from jevo.engine.job import Job
from jevo.engine.scheduling.cluster import Cluster
from jevo.engine.scheduling.placement import place
from jevo.engine.scheduling.progress import progress_bar
from jevo.engine.scheduling.scheduler import Scheduler
from jevo.engine.scheduling.signals import Interrupted, PendingSignal, deferred_signals
from jevo.results.result import Result, caveats
from jevo.storage.files import PathLike

_POLL_SECONDS = 0.1
_GRACE_SECONDS = 1.0
"""How long after a signal a host function may go on with its generation."""


def execute(
    job: Job,
    checkpoint: PathLike | None = None,
    checkpoint_seconds: float = 60,
    progress: bool | None = None,
) -> list[Result]:
    """Carry out a job, and return a result for each of its algorithms."""
    interval = checks.real("checkpoint_seconds", checkpoint_seconds, 0)
    job.warn_of_fine_target()
    label = f"{job.algorithms[0].name} on {job.problem.describe()['name']}"
    with contextlib.ExitStack() as stack:
        execution = _Execution(job, np.inf if checkpoint is None else interval)
        stack.enter_context(external.sessions(execution.externals))
        shown = progress if execution.cluster.rank == 0 else False
        show = stack.enter_context(progress_bar(label, job.tasks, shown))
        results = execution.run_to_end(execution.resume(checkpoint, stack), show)
    for result in results:
        for caveat in caveats(result):
            warnings.warn(caveat, stacklevel=3)
    return results


class _Execution:
    def __init__(self, job: Job, interval: float) -> None:
        self.job, self.interval = job, interval
        self.cluster = Cluster()
        self.externals = external_functions(job.problem)
        self.checkpoints: Checkpoints | None = None
        """On the first host alone."""

    def resume(self, folder: PathLike | None, stack: contextlib.ExitStack) -> Ledger | None:
        """Check that all hosts run one job, and give each the newest checkpoint of the first."""
        if folder is None and self.cluster.size == 1:
            return None
        first, *others = self.cluster.each(lambda: identity.identify(self.job))
        for rank, other in enumerate(others, 1):
            if found := identity.differences(first, other):
                raise ValueError(
                    f"host {rank} was given another job than host 0: {'; '.join(found)}. "
                    "Make the same call on every host"
                )

        def load() -> object:
            if folder is None or self.cluster.rank > 0:
                return None
            self.checkpoints = stack.enter_context(open_checkpoints(folder, first))
            ledger = self.checkpoints.load(self.job.batch_size)
            return ledger and ledger.to_tree()

        tree = self.cluster.each(load)[0]
        return None if tree is None else Ledger.from_tree(tree)

    def run_to_end(self, ledger: Ledger | None, show: Callable[[float], None]) -> list[Result]:
        """Compile, work until the job ends or is stopped, and return or raise what it found."""
        job = self.job
        if ledger is not None and not ledger.unfinished(job.tasks):
            return results_of(job, ledger, 0.0)
        began = time.perf_counter()
        size = ledger.batch_size if ledger else job.batch_size
        if (hosts := self.cluster.size) > 1:
            # All must use the batch size that fits on the host with the least memory.
            size = min(self.cluster.each(lambda: place(job, size, hosts).program.batch_size))
        placement = place(job, size)
        scheduler = Scheduler(job, placement)
        compile_seconds = time.perf_counter() - began

        ledger = ledger or Ledger(placement.program.batch_size)
        stop, saved = 0, False
        with deferred_signals() as pending:
            while ledger.unfinished(job.tasks) and not stop:
                stop = self._run_until_checkpoint(scheduler, ledger, pending, show)
                saved = self.checkpoints is not None and self.checkpoints.save(ledger)
                # The first host may have spent long on its disk.
                self.cluster.exchange(None)
            results = results_of(job, ledger, compile_seconds)
            stop = stop or pending.signal
            if stop and self.checkpoints is not None and results[0].partial:
                self.checkpoints.keep_partial(results[0])
        if stop:
            raise self._reason(stop, results[0], saved)
        return results

    def _run_until_checkpoint(
        self,
        scheduler: Scheduler,
        ledger: Ledger,
        pending: PendingSignal,
        show: Callable[[float], None],
    ) -> int:
        """Work until a checkpoint is due. Return a signal's number, -1 for a failure, or else 0."""
        cluster, began = self.cluster, time.perf_counter()
        mine = ledger.unfinished(self.job.tasks)[cluster.rank :: cluster.size]
        share, finished = ledger.share(mine), ledger.runs_finished()
        with scheduler.working(mine, share):
            while True:
                idle = scheduler.wait_until_idle(min(_POLL_SECONDS, max(self.interval, 0.01)))
                if pending.signal and time.monotonic() - pending.time > _GRACE_SECONDS:
                    for function in self.externals:
                        function.cancel()
                failed = external.first_failure(self.externals) is not None
                due = time.perf_counter() - began >= self.interval
                all_idle, signals, failures, dues, done = cluster.poll(
                    idle, pending.signal, failed, due, scheduler.runs_done()
                ).T
                if all_idle.all():
                    break
                if signals.any() or failures.any() or dues.any():
                    scheduler.pause()
                show(finished + float(done.sum()))
        ledger.absorb([Ledger.from_tree(tree) for tree in cluster.exchange(share.to_tree())])
        ledger.seconds += time.perf_counter() - began
        return int(signals.max()) or -int(failures.any())

    def _reason(self, stop: int, result: Result, saved: bool) -> BaseException:
        if stop > 0:
            kept = "; the same call resumes from the checkpoint" if saved else ""
            message = (
                f"stopped by {signal.Signals(stop).name} with {result.finished.sum()} of "
                f"{result.runs} runs finished{kept}"
            )
            return Interrupted(message, result, stop)
        failure = external.first_failure(self.externals)
        if failure is None:
            failure = RuntimeError("the objective failed on another host; see that host's error")
        failure.result = result  # type: ignore[attr-defined]
        return failure
