"""Many independent runs, from one call."""

from collections.abc import Mapping, Sequence

from jax.typing import DTypeLike

from jevo.core import Problem
from jevo.core.algorithm import AnyAlgorithm
from jevo.core.types import Solutions
from jevo.engine.checkpoints.saver import Saving
from jevo.engine.execution import Callback, Watching, asks_to_stop, check_callback, execute
from jevo.engine.job import Job
from jevo.engine.stepping import Probe
from jevo.results.result import Result
from jevo.storage.files import PathLike


def run(
    algorithm: AnyAlgorithm,
    problem: Problem,
    *,
    runs: int = 1,
    seed: int = 0,
    max_generations: int | None = None,
    max_evaluations: int | None = None,
    target: float | None = None,
    dtype: DTypeLike | None = None,
    batch_size: int | None = None,
    shard: str = "runs",
    initial: Solutions = None,
    record: Sequence[str] | Mapping[str, Probe] = (),
    keep: Sequence[str] = (),
    callback: Callback | None = None,
    callback_generations: int = 100,
    checkpoint: PathLike | None = None,
    checkpoint_seconds: float = 60,
    recheck: bool = True,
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
        dtype: "float32" or "float64". By default the problem's own, or else what JAX is set to;
            float64 if float32 would harm the bounds or the data.
        batch_size: How many runs share one `vmap`. By default 1 on a CPU, and on an accelerator
            as many as fit.
        shard: What several devices share out: whole "runs", or the evaluations of each run's
            "population", which suits few runs with a costly objective.
        initial: One starting point `(dim,)` or several `(count, dim)`, for every run; or
            `(runs, count, dim)`, some for each; or a `Result`, for each run's own best or front.
        record: Measures of the population to add to `history.traces`: `["diversity"]`, or a
            mapping from names to functions of `(solutions, space)`.
        keep: Any of "population" and "state", to have each run's last in the result.
        callback: Given the `Result` so far whenever all runs have made `callback_generations` more
            generations, and at the end. If it returns True, the job stops and returns that result.
        callback_generations: The generations between its calls.
        checkpoint: A folder in which to save the job as it goes. The same call resumes it, and one
            with more runs, longer limits or a finer target goes on from it.
        checkpoint_seconds: The time between saves.
        recheck: Whether to evaluate a few saved points again before a checkpoint is trusted. Turn
            it off for an objective that is too costly for that, and that you know to be unchanged.
        progress: Whether to draw a bar on standard error. By default only on a terminal, or
            in a notebook.

    Raises:
        Interrupted: After Ctrl-C or SIGTERM, with the partial result.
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
        shard=shard,
        initial=initial,
        record=record,
        keep=keep,
    )
    every = check_callback(callback, callback_generations)
    watch = None if callback is None else lambda results: asks_to_stop(callback, results[0])
    saving = Saving(checkpoint, checkpoint_seconds, recheck)
    return execute(job, saving, Watching(progress, watch, every)).results[0]
