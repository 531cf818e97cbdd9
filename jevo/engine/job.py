"""A job: the checked form of what the user asked to run."""

import contextlib
import dataclasses
import functools
import math
import warnings
from collections.abc import Mapping, Sequence

import jax
import numpy as np
from jax.typing import DTypeLike
from numpy.typing import NDArray

from jevo.core import Algorithm, Problem, Space, checks, conversion, precision, seeds, trees
from jevo.core.algorithm import AnyAlgorithm, check_objectives
from jevo.core.evaluation.tally import Limits
from jevo.core.problem.definition import external_functions, float32_loss, for_compiler
from jevo.core.spaces.genes import encode_starts
from jevo.core.types import DType, HostArray, Json, Solutions
from jevo.engine import memory
from jevo.engine.stepping import Probe, Run, RunContext
from jevo.machine import refuse_if_forked
from jevo.operators import entropy_diversity
from jevo.results.result import Result, answer_of

_PROBES: dict[str, Probe] = {"diversity": entropy_diversity}

_KEEPABLE = ("population", "state")
_MOST_CONCURRENT_RUNS = 256


@dataclasses.dataclass(frozen=True, kw_only=True)
class Job:
    """`runs` runs of each of `algorithms`, which differ in their traced numbers alone.

    Its *tasks* are numbered through the runs of the first algorithm, then the second, and so on.
    The other fields are the arguments of `jevo.run`.
    """

    algorithms: Sequence[AnyAlgorithm]
    problem: Problem
    runs: int = 1
    seed: int = 0
    max_generations: int | None = None
    max_evaluations: int | None = None
    target: float | None = None
    dtype: DTypeLike | None = None
    batch_size: int | None = None
    initial: Solutions = None
    record: Sequence[str] | Mapping[str, Probe] = ()
    keep: Sequence[str] = ()
    shard: str = "runs"

    def __post_init__(self) -> None:
        refuse_if_forked()
        for algorithm in self.algorithms:
            if not isinstance(algorithm, Algorithm):
                raise TypeError(
                    f"algorithm={algorithm!r:.80} must be an algorithm object, "
                    'such as jevo.algorithms.DE() or jevo.algorithms.get("de")'
                )
        if not isinstance(self.problem, Problem):
            raise TypeError(
                f"problem={self.problem!r:.80} must be a problem object, "
                'such as jevo.Problem(objective, space) or jevo.problems.get("sphere")'
            )
        if self.max_generations is None and self.max_evaluations is None:
            raise ValueError(
                "no limit given: pass max_generations or max_evaluations "
                "(a target alone might never be met)"
            )
        vars(self)["runs"] = checks.integer("runs", self.runs)
        if self.batch_size is not None:
            vars(self)["batch_size"] = checks.integer("batch_size", self.batch_size)
        asked = [self.keep] if isinstance(self.keep, str) else self.keep
        vars(self)["keep"] = tuple(checks.choice("keep", name, _KEEPABLE) for name in asked)
        vars(self)["shard"] = checks.choice("shard", self.shard, ("runs", "population"))
        if self.shard == "population" and external_functions(self.problem):
            raise ValueError(
                'shard="population" spreads compiled functions over devices, and this problem has '
                "a Python one; spread that over processes with jevo.host(fn, workers=...)"
            )
        memory.check_results(self.tasks, self.problem, self.max_generations)
        for algorithm in self.algorithms:
            check_objectives(algorithm, self.problem.objectives)
            algorithm.check(self.problem.space)
        _ = self.context, self.numbers

    @property
    def tasks(self) -> int:
        """The number of runs in all."""
        return len(self.algorithms) * self.runs

    @property
    def runs_to_fill_workers(self) -> int:
        """How many runs should share a batch, so that their points keep all workers busy."""
        capacity = max((each.capacity for each in external_functions(self.problem)), default=1)
        members = getattr(self.algorithms[0], "population_size", None) or 1
        batches = math.ceil(self.tasks / max(1, min(capacity / members, _MOST_CONCURRENT_RUNS)))
        return math.ceil(self.tasks / batches)

    @functools.cached_property
    def precision(self) -> DType:
        """The dtype of the runs: the chosen one, or else float64 if the problem needs it."""
        usual = precision.resolve(self._chosen_dtype)
        if usual == np.float32 and self._chosen_dtype is None and self._float32_loss:
            return np.dtype(np.float64) if self._runs_in_float64() else usual
        return usual

    @functools.cached_property
    def _float32_loss(self) -> str | None:
        return float32_loss(self.problem)

    def _runs_in_float64(self) -> bool:
        """The user's code may hold float32 arrays of its own, with which a loop would not trace."""
        wide = dataclasses.replace(self, dtype="float64")

        def one_generation(context: RunContext, algorithm: AnyAlgorithm) -> Run:
            first = context.start(algorithm, jax.numpy.int32(0))
            run: Run = jax.lax.fori_loop(0, 1, lambda _, run: context.step(run), first)
            return run

        try:
            with precision.scope(np.float64):
                jax.eval_shape(one_generation, wide.context, trees.take(wide.numbers, 0))
        except TypeError:
            return False
        return True

    @property
    def _chosen_dtype(self) -> DTypeLike | None:
        return self.problem.dtype if self.dtype is None else self.dtype

    def in_float32(self) -> "Job":
        """Return the job in float32, unless a precision was chosen."""
        if self._chosen_dtype is not None or precision.resolve(None) != np.float32:
            return self
        return dataclasses.replace(self, dtype="float32")

    @functools.cached_property
    def context(self) -> RunContext:
        """What the compiled program is given for all runs alike."""
        problem, real = self.problem, self.precision
        limits = Limits.create(
            self.max_generations, self.max_evaluations, self.target, problem, real
        )
        starts = self._starts()
        with precision.scope(real):
            compiled = for_compiler(problem, real)
        return RunContext(compiled, limits, starts, seeds.seed_words(self.seed), self._probes())

    @functools.cached_property
    def numbers(self) -> AnyAlgorithm:
        """The algorithms as one, with a leading axis over them in each traced setting."""
        each = [traced_form(algorithm, self.precision) for algorithm in self.algorithms]
        stacked: AnyAlgorithm = jax.tree.map(lambda *values: np.stack(values), *each)
        return stacked

    def inputs(self, tasks: NDArray[np.int64]) -> tuple[AnyAlgorithm, NDArray[np.int32]]:
        """Return the algorithm and the run number of each task; -1 for those past the last."""
        algorithm, run = np.divmod(tasks % self.tasks, self.runs)
        indices = np.where(tasks < self.tasks, run, -1).astype(np.int32)
        return trees.take(self.numbers, algorithm), indices

    def describe(self, algorithm: int) -> Json:
        """Return, as JSON values, the settings of the runs of one of the algorithms."""
        limits = {"max_generations": int, "max_evaluations": int, "target": float}
        given = {name: getattr(self, name) for name in limits}
        return {
            "algorithm": self.algorithms[algorithm].describe(),
            "problem": self.problem.describe(),
            "runs": self.runs,
            "seed": int(self.seed),
            **{name: None if v is None else limits[name](v) for name, v in given.items()},
            "dtype": self.precision.name,
        }

    def sizes(self) -> str:
        """Name the algorithm with what makes a run large, for an error."""
        algorithm = self.algorithms[0]
        size = getattr(algorithm, "population_size", None)
        members = "" if size is None else f" with population_size={size}"
        return f"{algorithm.name}{members} at dim={self.problem.space.dim}"

    def warn_of_rounding(self) -> None:
        """Warn if the job runs in float32 with bounds or data that this does not suit."""
        if self.precision == np.float32 and (loss := self._float32_loss):
            conversion.warn_of_float32(loss, stacklevel=4)

    def warn_of_fine_target(self) -> None:
        """Warn if float32 may be too coarse to reach the target."""
        if self.target is None or self.precision != np.float32:
            return
        optimum = self.problem.optimum or 0.0
        step = float(np.finfo(np.float32).eps) * max(1.0, abs(optimum))
        gap = abs(self.target - optimum)
        if 0 < gap < step or (gap == 0 and float(np.float32(optimum)) != optimum):
            warnings.warn(
                f"target={self.target!r} is finer than float32 can be relied on to resolve "
                f'(steps of about {step:.0e} here); pass dtype="float64"',
                stacklevel=4,
            )

    def _starts(self) -> HostArray | None:
        """Return the genes `(count, dim)` for all runs, or `(runs, count, dim)` for each."""
        space, stacks = self.problem.space, None
        if isinstance(self.initial, Result):
            stacks = _best_points(self.initial, space)
        elif self.initial is not None:
            with contextlib.suppress(ValueError):
                stacks = space.encode(self.initial)
        if stacks is None or stacks.ndim != 3:
            return encode_starts(self.initial, space, self.precision)
        if len(stacks) != self.runs:
            raise ValueError(
                f"initial has starting points for {len(stacks)} runs, and runs={self.runs}; "
                "make them agree"
            )
        rows = [
            encode_starts(space.decode(each), space, self.precision, f"initial[{run}]")
            for run, each in enumerate(stacks)
        ]
        return np.array(rows)

    def _probes(self) -> tuple[tuple[str, Probe], ...]:
        if isinstance(self.record, Mapping):
            for name, probe in self.record.items():
                if not callable(probe):
                    raise TypeError(f"record[{name!r}] must be a function of (solutions, space)")
            return tuple(self.record.items())
        asked = [self.record] if isinstance(self.record, str) else self.record
        names = dict.fromkeys(checks.choice("record", name, _PROBES) for name in asked)
        return tuple((name, _PROBES[name]) for name in names)


def _best_points(result: Result, space: Space) -> HostArray:
    """Return the genes `(runs, count, dim)` of each run's best point, or of its front."""
    best = space.encode(answer_of(result))
    if result.fronts is None:
        return best[:, None]
    fronts, sizes = space.encode(result.fronts.solutions), result.fronts.sizes
    # A shorter front repeats itself, and an empty one gives way to the least infeasible point.
    known = (front[:n] if n else one[:1] for front, n, one in zip(fronts, sizes, best, strict=True))
    return np.array([np.resize(points, (max(1, sizes.max()), space.dim)) for points in known])


def traced_form(algorithm: AnyAlgorithm, dtype: DTypeLike) -> AnyAlgorithm:
    """Turn the traced settings into arrays, so that `rate=1` and `rate=0.5` share a program."""
    widened = jax.tree.map(lambda leaf: leaf, algorithm)
    for field in dataclasses.fields(algorithm):
        value = getattr(algorithm, field.name)
        if field.metadata.get("static"):
            continue
        if isinstance(value, str) or (callable(value) and not dataclasses.is_dataclass(value)):
            raise TypeError(
                f"{algorithm.name}.{field.name}={value!r:.60} is not a number; "
                "declare that field with jevo.core.static(default=...)"
            )
        if field.type in (float, "float") and isinstance(value, int | np.integer):
            vars(widened)[field.name] = float(value)
    with precision.scope(dtype):
        arrays: AnyAlgorithm = conversion.cast(widened, dtype, algorithm.name)
        return jax.tree.map(np.asarray, arrays)  # type: ignore[no-any-return]
