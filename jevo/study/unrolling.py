"""One run with its states kept, for pictures and animations."""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import DTypeLike
from numpy.typing import NDArray

from jevo.core import Problem, checks, precision, trees
from jevo.core.algorithm import AnyAlgorithm
from jevo.core.evaluation import counter
from jevo.core.problem import external
from jevo.core.problem.definition import external_functions
from jevo.core.spaces.genes import inside
from jevo.core.types import Floats, HostArray, PyTree, Solutions
from jevo.engine.job import Job
from jevo.engine.stepping import Run, RunContext
from jevo.machine import require_memory


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Unrolled:
    """The course of one run, in NumPy arrays with a leading axis over frames.

    Attributes:
        algorithm: What was run.
        problem: What it was run on.
        generations: `(frames,)`, the generation of each frame; 0 is the initial population.
        states: The algorithm's state, a pytree of arrays `(frames, ...)`.
        landscapes: Likewise the landscape that each frame's last evaluation met; None on a
            static problem.
        evaluations: `(frames,)`, evaluations made by then.
        best_fitness: `(frames,)`, the best objective value by then (in that landscape).
        best_solution: `(frames, dim)`, the genes that have it.
    """

    algorithm: AnyAlgorithm
    problem: Problem
    generations: NDArray[np.int64]
    states: PyTree
    landscapes: PyTree
    evaluations: NDArray[np.int64]
    best_fitness: Floats
    best_solution: HostArray

    def __len__(self) -> int:
        return len(self.generations)

    def state(self, frame: int) -> PyTree:
        """Return the algorithm's state in one frame."""
        return trees.take(self.states, frame)

    def landscape(self, frame: int) -> PyTree:
        """Return the landscape in one frame; None on a static problem."""
        return trees.take(self.landscapes, frame)


def unroll(
    algorithm: AnyAlgorithm,
    problem: Problem,
    generations: int,
    *,
    seed: int = 0,
    run: int = 0,
    every: int = 1,
    dtype: DTypeLike | None = None,
    initial: Solutions = None,
) -> Unrolled:
    """Step run number `run` of `jevo.run(..., seed=seed, max_generations=generations)`.

    The frames are the initial population, each `every`-th generation, and the last.
    """
    generations = checks.integer("generations", generations, 0)
    every, index = checks.integer("every", every), np.int32(checks.integer("run", run, 0))
    job = Job(
        algorithms=[algorithm],
        problem=problem,
        seed=seed,
        max_generations=generations,
        dtype=dtype,
        initial=initial,
    )
    job.warn_of_rounding()
    inputs = (job.context, trees.take(job.numbers, 0), index)
    with precision.scope(job.precision), external.sessions(external_functions(problem)):
        _check_memory(jax.eval_shape(lambda *a: RunContext.start(*a), *inputs), generations, every)
        stops = np.append(np.arange(0, generations, every), generations)
        # A new function each time, so that changes to what the objective captures are seen.
        frames = jax.device_get(jax.jit(lambda *a: _frames(*a))(*inputs, stops.astype(np.int32)))
        if (failure := external.first_failure(external_functions(problem))) is not None:
            raise failure
    tally = frames.tally
    return Unrolled(
        algorithm=algorithm,
        problem=problem,
        generations=stops,
        states=frames.state,
        landscapes=None if tally.clock is None else tally.clock.landscape,
        evaluations=counter.to_int(tally.evaluations),
        best_fitness=tally.best.value,
        best_solution=inside(problem.space, tally.best.solution),
    )


def _frames(context: RunContext, algorithm: AnyAlgorithm, index: Array, stops: Array) -> Run:
    def advance(run: Run, stop: Array) -> tuple[Run, Run]:
        run = jax.lax.while_loop(lambda run: run.tally.generation < stop, context.step, run)
        return run, run

    return jax.lax.scan(advance, context.start(algorithm, jnp.asarray(index)), stops)[1]


def _check_memory(frame: Run, generations: int, every: int) -> None:
    needed = trees.byte_size(frame) * (generations // every + 2)
    subject = f"keeping the states of generations={generations} with every={every}"
    require_memory(2 * needed, subject, "keep fewer with a larger `every`")
