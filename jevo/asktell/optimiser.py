"""`AskTell`: what the user calls, and the answers that it holds between calls."""

import functools
import warnings
from types import EllipsisType

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import DTypeLike
from numpy.typing import ArrayLike, NDArray

from jevo.asktell import replay, saving
from jevo.asktell.buffers import Packed
from jevo.asktell.limits import under_new_limits
from jevo.asktell.replay import Report, Told
from jevo.core import Problem, Space, checks, conversion, precision, trees
from jevo.core.algorithm import AnyAlgorithm
from jevo.core.checks import INT32_MAX
from jevo.core.evaluation import counter
from jevo.core.evaluation.tally import Tally
from jevo.core.problem.objectives import FRONT_SIZE, value_shape
from jevo.core.spaces.genes import decode_inside
from jevo.core.types import Floats, HostArray, Maximize, PyTree, Settings, Solutions, Unchecked
from jevo.engine.checkpoints import paths
from jevo.engine.compiling import cache
from jevo.engine.job import Job
from jevo.engine.stepping import Run, RunContext
from jevo.machine import refuse_if_forked
from jevo.results.fronts import Front, Fronts
from jevo.storage.archive import Content
from jevo.storage.files import PathLike

_FIRST_ROOM = 4096
"""The answers that a step may have before the program is compiled again for more."""


class AskTell:
    """One run of any algorithm, whose evaluations you make yourself.

    It visits the points of run 0 of `jevo.run` with the same arguments, which mean what they mean
    there and in `Problem`. No limit is needed. With `constrained`, `tell` also takes constraints.
    """

    def __init__(
        self,
        algorithm: AnyAlgorithm,
        space: Space,
        *,
        seed: int = 0,
        max_evaluations: int | None = None,
        max_generations: int | None = None,
        target: float | None = None,
        objectives: int = 1,
        maximize: Maximize = False,
        front_size: int = FRONT_SIZE,
        constrained: bool = False,
        initial: Solutions = None,
        dtype: DTypeLike | None = None,
    ) -> None:
        constraints = replay.PLACEHOLDER if checks.flag("constrained", constrained) else None
        self._job = job = Job(
            algorithms=[algorithm],
            problem=Problem(
                replay.PLACEHOLDER,
                space,
                objectives=objectives,
                maximize=maximize,
                front_size=front_size,
                constraints=constraints,
            ),
            seed=seed,
            max_evaluations=max_evaluations,
            max_generations=INT32_MAX if max_generations is None else max_generations,
            target=target,
            initial=initial,
            dtype=dtype,
        )
        job.warn_of_rounding()
        self._rounding = conversion.ValueRounding(target)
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
        self._asked = False
        self._compiled: dict[tuple[replay.Replay, int], replay.Replay] = {}

    def ask(self) -> Solutions:
        """Return the solutions that need values: `(n, dim)`, or the space's pytree of `(n, ...)`.

        n may differ from batch to batch, and is 0 once the run is `done`. Until `tell`, asking
        again gives the same solutions.
        """
        genes = self._now()[1]
        self._asked = True
        return decode_inside(self._job.problem.space, genes.copy())

    def tell(self, values: ArrayLike, constraints: ArrayLike | None = None) -> None:
        """Take the objective `values` `(n,)` of the last `ask`, in order. NaN marks a failure.

        Several objectives are `(n, objectives)`. `constraints`, `(n,)` or `(n, m)`, are <= 0 where
        they hold. A refused call changes nothing.
        """
        if not self._asked:
            raise RuntimeError("no solutions are waiting for values; call ask() before each tell()")
        count = len(self._now()[1])
        told = _numbers("values", values, count)
        shape = (count, *value_shape(objectives := self._job.problem.objectives))
        if told.size != count * objectives:
            each = "one" if objectives == 1 else f"objectives={objectives}"
            raise ValueError(f"values has shape {np.shape(values)}; give {each} each, {shape}")
        if (constraints is not None) != self._job.problem.constrained:
            raise ValueError(
                "tell() takes constraints if, and only if, the AskTell has constrained=True"
            )
        excess = np.zeros(count)
        if constraints is not None:
            excess = np.maximum(_numbers("constraints", constraints, count), 0).sum(axis=1)
        dtype = self._job.precision
        batch = [
            self._rounding(told.reshape(shape), self._job.problem.maximize, dtype).T,
            conversion.round_violations(np.where(np.isnan(excess), np.inf, excess), dtype),
        ]
        answers = np.concatenate([self._answers, np.vstack(batch)], axis=1, dtype=dtype)
        self._answers, self._latest, self._asked = answers, None, False

    @property
    def done(self) -> bool:
        """Whether the run has met one of its limits."""
        return not len(self._now()[1])

    @property
    def best_solution(self) -> Solutions:
        """The best solution so far, `(dim,)` or a pytree; at first NaN, or -1 for integers."""
        return decode_inside(self._job.problem.space, np.array(self._tally().best.solution))

    @property
    def recommendation(self) -> Solutions:
        """The point to bet on, like `best_solution`: a distribution's mean, or else the best."""
        tally = self._tally()
        if self._run is None:
            return self.best_solution
        with precision.scope(self._job.precision):
            arguments = self._context, self._run, tally
            genes = cache.compiled(replay.recommendation, *arguments)(*arguments)
        return decode_inside(self._job.problem.space, np.array(genes))

    @property
    def best_fitness(self) -> float | Floats:
        """The objective value of `best_solution`. With several, both hold the best in each."""
        value = np.array(self._tally().best.value)
        return value if value.ndim else float(value)

    def front(self) -> Front:
        """Return the non-dominated `(solutions, values)` so far, as `Result.front` does."""
        if (front := self._tally().front) is None:
            raise ValueError("one objective has no front; see best_fitness and best_solution")
        return Fronts.of_problem(self._job.problem, **trees.take(vars(front), None)).of(0)

    @property
    def violation(self) -> float:
        """The summed constraint violation of `best_solution`; 0 means feasible."""
        return float(self._tally().best.violation)

    @property
    def evaluations(self) -> int:
        """The number of values told."""
        return int(counter.to_int(self._tally().evaluations))

    @property
    def generations(self) -> int:
        """The steps finished after the initial population."""
        return int(self._tally().generation)

    def save(self, path: PathLike) -> None:
        """Write all that `load` needs to go on, whole or not at all. Any moment will do."""
        waiting = self._now()[1]
        progress = self._as_tree(self._run, self._answers) | {
            "waiting": waiting,
            "asked": self._asked,
        }
        if self.done and self._last_step is not None:
            progress["last_step"] = self._as_tree(*self._last_step)
        saving.FORMAT.write(path, saving.job_to_tree(self._job) | progress)

    @staticmethod
    def load(
        path: PathLike,
        *,
        algorithm: AnyAlgorithm | None = None,
        space: Space | None = None,
        like: PyTree = None,
        max_evaluations: int | EllipsisType | None = ...,
        max_generations: int | EllipsisType | None = ...,
        target: float | EllipsisType | None = ...,
    ) -> "AskTell":
        """Go on from a file. It holds no code, so pass again an `algorithm` or `space` of yours.

        For a `TreeSpace` of your own containers, such as a network, one solution as `like` will do.

        A limit that is given replaces the saved one, and None removes it. The run then visits the
        points of one that had always had those limits, and asks for none of them twice.
        """
        given = {
            "max_evaluations": max_evaluations,
            "max_generations": max_generations,
            "target": target,
        }
        limits = {name: value for name, value in given.items() if value is not ...}
        return optimiser_from_tree(saving.FORMAT.read(path, dict), algorithm, space, limits, like)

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

    def _restore(self, tree: Content, new_limits: bool) -> None:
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
        self._asked = _alike(wanted[: len(asked)], asked)
        if self._asked:
            self._latest = report, wanted[: len(asked)]
        else:
            warnings.warn(
                "the algorithm now wants other solutions than when the file was saved; ask again",
                stacklevel=4,
            )

    def __repr__(self) -> str:
        if self._job.problem.objectives == 1:
            found = f"best fitness {self.best_fitness:.7g}"
        else:
            found = f"{len(self.front().values)} points in the front"
        return f"AskTell({self._job.algorithms[0].name}: {self.evaluations} evaluations, {found})"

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

    def _tally(self) -> Tally:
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


def optimiser_from_tree(
    tree: Content,
    algorithm: AnyAlgorithm | None = None,
    space: Space | None = None,
    limits: Settings | None = None,
    like: PyTree = None,
) -> AskTell:
    """Rebuild an optimiser from what `AskTell.save` wrote, perhaps with other `limits`."""
    optimiser = AskTell(**saving.arguments_from_tree(tree, algorithm, space, like) | (limits or {}))
    optimiser._restore(tree, bool(limits))
    return optimiser


def _opened(report: Report) -> Tally:
    packed: Packed[Tally] = jax.device_get(report.tally)
    return packed.open()


def _numbers(name: str, given: Unchecked, count: int) -> NDArray[np.float64]:
    """Return real numbers as `(count, m)`."""
    try:
        array = np.atleast_1d(conversion.as_array(given))
    except ValueError:
        raise ValueError(f"{name} has rows of different lengths; give {count} alike") from None
    if (reals := conversion.as_reals(array, booleans=name == "values")) is None:
        raise TypeError(f"{name}={given!r:.80} must be real numbers, with NaN for a failure")
    if len(array) != count:
        raise ValueError(
            f"{name} has length {len(array)}, and ask() gave {count} solutions; "
            "give one for each, with NaN for any that failed"
        )
    return reals.reshape(count, -1 if count else 1)


def _alike(genes: HostArray, saved: HostArray) -> bool:
    """Say whether two batches differ by no more than another machine's rounding."""
    scale = np.abs(saved).max(initial=0)
    return genes.shape == saved.shape and bool(np.allclose(genes, saved, 0, 1e-4 * scale))
