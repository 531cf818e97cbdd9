"""Carrying out a job: run until a checkpoint is due, join the hosts' ledgers, save, and repeat."""

import contextlib
import signal
import time
import warnings
from collections.abc import Callable
from typing import NamedTuple

import jax
import numpy as np

from jevo.core import DynamicProblem, checks, conversion, precision
from jevo.core.problem import external
from jevo.core.problem.calls import call_compiled
from jevo.core.problem.definition import external_functions
from jevo.core.types import Json
from jevo.engine.checkpoints import identity, resuming, samples
from jevo.engine.checkpoints.folder import Checkpoint, Checkpoints, open_checkpoints
from jevo.engine.checkpoints.ledger import Ledger
from jevo.engine.checkpoints.recheck import change_in_values
from jevo.engine.checkpoints.resuming import OtherJobError, Sampler, Saving
from jevo.engine.checkpoints.samples import Sample
from jevo.engine.collect import results_of
from jevo.engine.job import Job
from jevo.engine.scheduling.cluster import Cluster
from jevo.engine.scheduling.placement import place
from jevo.engine.scheduling.progress import progress_bar
from jevo.engine.scheduling.scheduler import Scheduler
from jevo.engine.scheduling.signals import Interrupted, PendingSignal, deferred_signals
from jevo.results.result import Result, caveats
from jevo.storage.archive import Content

_POLL_SECONDS = 0.1


class Finished(NamedTuple):
    """What a job leaves."""

    results: list[Result]
    """One for each of its algorithms."""
    samples: list[Sample]
    """Those of its last checkpoint, on the first host."""


def execute(job: Job, saving: Saving, progress: bool | None = None) -> Finished:
    """Carry out a job."""
    label = f"{job.algorithms[0].name} on {job.problem.describe()['name']}"
    with contextlib.ExitStack() as stack:
        execution = _Execution(job, saving)
        stack.enter_context(external.sessions(execution.externals, job.target))
        execution.agree_on_job()
        ledger = execution.resume(stack)
        execution.job.warn_of_rounding()
        execution.job.warn_of_fine_target()
        shown = progress if execution.cluster.rank == 0 else False
        show = stack.enter_context(progress_bar(label, job.tasks, shown))
        results = execution.run_to_end(ledger, show)
    for result in results:
        for caveat in caveats(result):
            warnings.warn(caveat, stacklevel=3)
        if _rounded_whole_numbers(execution.job, result):
            conversion.warn_of_float32("merges the objective's whole numbers beyond 2^24", 3)
    return Finished(results, execution.samples)


class _Execution:
    def __init__(self, job: Job, saving: Saving) -> None:
        seconds = checks.real("checkpoint_seconds", saving.seconds, 0)
        self.job, self.folder = job, saving.folder
        self.interval = np.inf if saving.folder is None else seconds
        self.recheck = checks.flag("recheck", saving.recheck)
        self.cluster = Cluster()
        self.externals = external_functions(job.problem)
        self.samples: list[Sample] = []
        self._saver: tuple[Checkpoints, Json, Sampler] | None = None
        """On the first host alone."""

    def agree_on_job(self) -> None:
        """Check that all hosts were given one job."""
        job, cluster = self.job, self.cluster
        if cluster.size == 1:
            return

        def describe() -> Content:
            wanted = self.recheck and cluster.rank == 0
            drawn = samples.fresh_sample(job, samples.all_roles(job), most=2) if wanted else []
            return {"identity": identity.identify(job), "samples": [vars(each) for each in drawn]}

        def compare() -> str | None:
            theirs, mine = first["identity"], described[cluster.rank]["identity"]
            if found := identity.differences(theirs["settings"], mine["settings"], job):
                return "; ".join(found)
            if cluster.rank == 0 or not first["samples"]:
                return None
            if identity.same_search(theirs, mine) is False:
                return "your own algorithm, operators or `record` differ"
            known = [Sample(**sample) for sample in first["samples"]]
            return change_in_values(job, known, theirs["versions"], "the job of host 0")

        first, *_ = described = cluster.each(describe)
        for rank, difference in enumerate(cluster.each(compare)):
            if difference:
                raise ValueError(
                    f"host {rank} was given another job than host 0: {difference}. "
                    "Make the same call on every host"
                )

    def resume(self, stack: contextlib.ExitStack) -> Ledger | None:
        """Give every host the ledger of the first host's checkpoint, if that is of this job."""
        if (folder := self.folder) is None:
            return None

        def load() -> Content | None:
            checkpoints = stack.enter_context(open_checkpoints(folder))
            saved = checkpoints.load()
            job = self.job if saved is None else resuming.as_saved(self.job, saved.identity)
            wanted = identity.identify(job)
            sampler = Sampler(job, saved, self.recheck)
            self._saver = checkpoints, wanted, sampler
            if saved is None:
                return None
            objection = resuming.objection(job, wanted, saved, self.recheck)
            if objection is None:
                self.samples = saved.samples or sampler.samples(saved.ledger)
            return {
                "objection": objection,
                "identity": saved.identity,
                "ledger": saved.ledger.to_tree(),
            }

        if (found := self.cluster.on_first_host(load)) is None:
            return None
        if found["objection"]:
            raise OtherJobError(
                f"checkpoint={str(folder)!r} belongs to another job: {found['objection']}. "
                "Repeat the call that made it, or name another folder"
            )
        self.job = resuming.as_saved(self.job, found["identity"])
        return Ledger.from_tree(found["ledger"])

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
        compile_seconds = time.perf_counter() - began

        ledger = ledger or Ledger(placement.program.batch_size)
        stop, saved = 0, False
        with deferred_signals() as pending:
            scheduler = Scheduler(job, placement, pending.has_come)
            while ledger.unfinished(job.tasks) and not stop:
                stop = self._run_until_checkpoint(scheduler, ledger, pending, show)
                saved = self._save(ledger)
                # The first host may have spent long on its disk.
                self.cluster.exchange(None)
            results = results_of(job, ledger, compile_seconds)
            stop = stop or pending.signal
            if stop and self._saver is not None and results[0].partial:
                self._saver[0].keep_partial(results[0])
        if stop:
            raise self._reason(stop, results[0], saved)
        return results

    def _save(self, ledger: Ledger) -> bool:
        if self._saver is None:
            return False
        checkpoints, job_identity, sampler = self._saver
        self.samples = sampler.samples(ledger)
        return checkpoints.save(Checkpoint(job_identity, self.samples, ledger))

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
                if pending.signal:
                    # The chunk in progress will be undone, so its calls are not worth waiting for.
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


def _rounded_whole_numbers(job: Job, result: Result) -> bool:
    """Say whether a compiled objective returned integers that float32 cannot tell apart."""
    problem, values = job.context.problem, result.best_fitness
    if job.precision != np.float32 or not np.any(np.isfinite(values) & (np.abs(values) >= 2**24)):
        return False
    if isinstance(problem.objective, external.External) or isinstance(problem, DynamicProblem):
        return False
    with precision.scope(job.precision):
        solution = jax.ShapeDtypeStruct((problem.space.dim,), problem.space.dtype)
        key = jax.eval_shape(jax.random.key, 0) if problem.noisy else None
        returned = jax.eval_shape(
            lambda problem, *given: call_compiled(problem, "objective", *given),
            problem,
            solution,
            key,
        )
    return bool(returned.dtype.kind in "iu")
