"""The progress of an ask/tell run: its state before the present step, and the answers since."""

import functools
import warnings

import jax
import jax.numpy as jnp
import numpy as np

from jevo.asktell import replay
from jevo.asktell.buffers import Packed
from jevo.asktell.limits import under_new_limits
from jevo.asktell.replay import Report, Told
from jevo.core import precision, trees
from jevo.core.evaluation import counter
from jevo.core.evaluation.tally import Tally
from jevo.core.types import HostArray
from jevo.engine.checkpoints import paths
from jevo.engine.compiling import cache
from jevo.engine.job import Job
from jevo.engine.stepping import Run, RunContext
from jevo.machine import refuse_if_forked
from jevo.storage.archive import Content

_FIRST_ROOM = 4096
"""The answers that a step may have before the program is compiled again for more."""


class Replayer:
    """Replays the answers told so far, to find the points that wait for values."""

    def __init__(self, job: Job) -> None:
        self._job = job
        with precision.scope(job.precision):
            given = job.context, trees.take(job.numbers, 0)
            self._context, self._numbers = jax.tree.map(jnp.asarray, given)
        self._run: Packed[Run] | None = None
        """The run before its current step; None until `init` has all its answers."""
        self._answers = np.zeros((job.problem.objectives + 1, 0), job.precision)
        """What was told in the current step: a row for each objective, and then the violations."""
        self._last_step: tuple[Packed[Run] | None, HostArray] | None = None
        """Those two for the step that was finished last, which other limits would replay."""
        self._loaded = False
        self._latest: tuple[Report, HostArray] | None = None
        self.asked = False
        """Whether the waiting points have been handed out."""
        self._compiled: dict[tuple[replay.Replay, int], replay.Replay] = {}

    def waiting(self) -> HostArray:
        """Return the genes `(n, dim)` that wait for values; none once the run is over."""
        return self._now()[1]

    def answer(self, answers: HostArray) -> None:
        """Take the waiting points' values and violations, shape `(objectives + 1, n)`."""
        self._answers = np.concatenate([self._answers, answers], axis=1, dtype=self._answers.dtype)
        self._latest, self.asked = None, False

    def tally(self) -> Tally:
        """Return the counts and the best point, with every answer so far."""
        report = self._now()[0]
        if not self._told_ahead(report):
            return _opened(report)
        # A batch counts only once it is whole, so replay under a budget that ends it here.
        with precision.scope(self._job.precision):
            budget = jnp.asarray(counter.from_int(self._values_told()))
            context = self._context.replace(limits=self._context.limits.replace(evaluations=budget))
            if self._run is None:
                cut_short = _opened(self._call(replay.start, self._numbers, context)[1])
            else:
                cut_short = _opened(self._call(replay.advance, self._run, context)[1])
        return cut_short.replace(generation=_opened(report).generation)

    def recommendation(self) -> HostArray:
        """Return the genes `(dim,)` that the algorithm would bet on."""
        tally = self.tally()
        if self._run is None:
            return np.array(tally.best.solution)
        with precision.scope(self._job.precision):
            arguments = self._context, self._run, tally
            genes = cache.compiled(replay.recommendation, *arguments)(*arguments)
        return np.array(genes)

    def to_tree(self) -> Content:
        """Return the progress as plain data."""
        waiting = self._now()[1]
        progress = self._as_tree(self._run, self._answers) | {
            "waiting": waiting,
            "asked": self.asked,
        }
        if not len(waiting) and self._last_step is not None:
            progress["last_step"] = self._as_tree(*self._last_step)
        return progress

    def restore(self, tree: Content, new_limits: bool) -> None:
        """Undo `to_tree`, for a job that may have `new_limits`."""
        if new_limits:
            tree = under_new_limits(tree, self._job)
        elif tree.get("last_step") is not None:
            self._last_step = self._from_tree(tree["last_step"])
        (self._run, self._answers), self._loaded = self._from_tree(tree), True
        asked = tree["waiting"]
        if not (tree["asked"] and len(asked)):
            return
        # A larger budget may want more of this batch than was asked for. The rest comes next.
        report, wanted = self._now()
        self.asked = _alike(wanted[: len(asked)], asked)
        if self.asked:
            self._latest = report, wanted[: len(asked)]
        else:
            warnings.warn(
                "the algorithm now wants other solutions than when the file was saved; ask again",
                stacklevel=4,
            )

    def _as_tree(self, run: Packed[Run] | None, answers: HostArray) -> Content:
        with precision.scope(self._job.precision):
            arrays = None if run is None else trees.by_path(cache.compiled(Packed.open, run)(run))
        return {"run": arrays, "answers": answers}

    def _from_tree(self, tree: Content) -> tuple[Packed[Run] | None, HostArray]:
        if tree["run"] is None:
            return None, tree["answers"]
        with precision.scope(self._job.precision):
            begin = functools.partial(self._context.start, self._numbers)
            run = paths.filled_like(jax.eval_shape(begin, jnp.int32(0)), tree["run"], "the file")
            return cache.compiled(Packed.of, run)(run), tree["answers"]

    def _now(self) -> tuple[Report, HostArray]:
        """Replay what was told. Return where that ends, and the genes that wait for values."""
        if self._latest is None:
            refuse_if_forked()
            with precision.scope(self._job.precision):
                if self._run is None:
                    report = self._replay(replay.start, self._numbers)
                if self._run is not None:
                    report = self._replay(replay.advance, self._run)
            wanted = np.asarray(report.solutions)[np.asarray(report.wanted)]
            self._latest = report, wanted[self._told_ahead(report) :]
        return self._latest

    def _told_ahead(self, report: Report) -> int:
        """Count the values of the waiting batch that were told under an earlier, smaller budget."""
        if not (self._loaded and self._answers.size):
            return 0
        return self._values_told() - int(counter.to_int(_opened(report).evaluations))

    def _values_told(self) -> int:
        if self._run is None:
            return int(self._answers.shape[1])
        with precision.scope(self._job.precision):
            run = cache.compiled(Packed.open, self._run)(self._run)
        return int(counter.to_int(run.tally.evaluations) + self._answers.shape[1])

    def _replay(self, function: replay.Replay, subject: replay.Subject) -> Report:
        """Replay `init` or the steps, and keep the run if that has finished one."""
        run, report = self._call(function, subject, self._context)
        if np.asarray(report.stepped):
            self._last_step = self._run, self._answers
            self._run, self._answers = run, self._answers[:, :0]
        return report

    def _call(
        self, function: replay.Replay, subject: replay.Subject, context: RunContext
    ) -> tuple[Packed[Run], Report]:
        told = self._told()
        if (kind := (function, len(told.values))) not in self._compiled:
            self._compiled[kind] = replay.compiled(function, self._job, context, subject, told)
        return self._compiled[kind](context, subject, told)

    def _told(self) -> Told:
        count, room = self._answers.shape[1], _FIRST_ROOM
        while room < count:
            room *= 8
        padded = np.zeros((len(self._answers), room), self._answers.dtype)
        padded[:, :count] = self._answers
        values = padded[0] if self._job.problem.objectives == 1 else padded[:-1].T
        return Told(values, padded[-1] if self._job.problem.constrained else None, np.int32(count))


def _opened(report: Report) -> Tally:
    packed: Packed[Tally] = jax.device_get(report.tally)
    return packed.open()


def _alike(genes: HostArray, saved: HostArray) -> bool:
    """Say whether two batches differ by no more than another machine's rounding."""
    scale = np.abs(saved).max(initial=0)
    return genes.shape == saved.shape and bool(np.allclose(genes, saved, 0, 1e-4 * scale))
