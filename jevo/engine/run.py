"""Many independent runs, from one call."""

import time
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from jax.typing import DTypeLike

from jevo.core import Algorithm, Problem, external
from jevo.engine.collect import results_of
from jevo.engine.files import PathLike
from jevo.engine.job import Job
from jevo.engine.ledger import Ledger
from jevo.engine.placement import place
from jevo.engine.progress import progress_bar
from jevo.engine.result import Result
from jevo.engine.stepping import Probe
from jevo.engine.summary import caveats
from jevo.engine.workers import Crew


def run(
    algorithm: Algorithm[Any],
    problem: Problem,
    *,
    runs: int = 1,
    seed: int = 0,
    max_generations: int | None = None,
    max_evaluations: int | None = None,
    target: float | None = None,
    dtype: DTypeLike | None = None,
    batch_size: int | None = None,
    initial: Any = None,
    record: Sequence[str] | Mapping[str, Probe] = (),
    checkpoint: PathLike | None = None,
    checkpoint_seconds: float = 60,
    progress: bool | None = None,
) -> Result:
    """Run `algorithm` on `problem` many times. Each run stops at the first limit that it meets.

    Args:
        algorithm: Such as `jevo.algorithms.DE()`.
        problem: A `Problem`.
        runs: How many independent runs. Run i depends on `seed` and i alone.
        seed: A whole number from 0.
        max_generations: Steps after the initial population.
        max_evaluations: The budget of each run. It is never exceeded.
        target: An objective value, in the user's sign. A run that reaches it ends with that
            generation. One of the other two limits is needed as well.
        dtype: "float32" or "float64". By default the problem's own, or else what JAX is set to.
        batch_size: How many runs share one `vmap`. By default 1 on a CPU, and on an accelerator
            as many as fit.
        initial: One starting point `(dim,)` or several `(count, dim)`, for every run.
        record: Measures of the population to add to `history.traces`: `["diversity"]`, or a
            mapping from names to functions of `(solutions, space)`.
        checkpoint: A folder in which to save the job as it goes. The same call resumes it.
        checkpoint_seconds: The time between saves.
        progress: Whether to draw a bar on standard error. By default only on a terminal.
    """
    job = Job(
        algorithms=[algorithm],
        problem=problem,
        runs=runs,
        seed=seed,
        max_generations=max_generations,
        max_evaluations=max_evaluations,
        target=target,
        dtype=dtype,
        batch_size=batch_size,
        initial=initial,
        record=record,
    )
    return execute(job, checkpoint, checkpoint_seconds, progress)[0]


def execute(
    job: Job,
    checkpoint: PathLike | None = None,
    checkpoint_seconds: float = 60,
    progress: bool | None = None,
) -> list[Result]:
    """Carry out a job, and return a result for each of its algorithms."""
    job.warn_of_fine_target()
    externals = job.problem._externals()
    label = f"{job.algorithms[0].name} on {job.problem.describe()['name']}"
    with external.sessions(externals), progress_bar(label, job.tasks, progress) as show:
        began = time.perf_counter()
        placement = place(job, job.batch_size)
        compiled = time.perf_counter()
        ledger = Ledger(placement.program.batch_size)
        crew = Crew(job, placement, ledger)

        def should_pause() -> bool:
            show(crew.runs_done())
            return False

        crew.work(ledger.unfinished(job.tasks), should_pause)
        ledger.seconds += time.perf_counter() - compiled
        results = results_of(job, ledger, compiled - began)
        if (failure := external.first_failure(externals)) is not None:
            failure.result = results[0]  # type: ignore[attr-defined]
            raise failure
    for result in results:
        for caveat in caveats(result):
            warnings.warn(caveat, stacklevel=3)
    return results
