"""What a user should hear when a job has ended."""

import contextlib
import warnings

import jax
import numpy as np

from jevo.core import DynamicProblem, conversion, precision
from jevo.core.problem import external
from jevo.core.problem.calls import call_compiled
from jevo.engine.job import Job
from jevo.results.result import Result, caveats


def warn_of_caveats(job: Job, result: Result) -> None:
    """Warn of what would mislead someone who read only `best_fitness`."""
    for caveat in caveats(result):
        warnings.warn(caveat, stacklevel=4)
    if _rounded_whole_numbers(job, result):
        conversion.warn_of_float32("merges the objective's whole numbers beyond 2^24", 4)
    elif missed := _claimed_falsely(job, result):
        conversion.warn_of_float32(f"rounding alone lets {missed} runs meet the target", 4)


def _claimed_falsely(job: Job, result: Result) -> int:
    """Count the runs of a compiled objective that tie with a large target, but miss it."""
    problem = job.problem
    exact = isinstance(problem.objective, external.External) or job.precision != np.float32
    if exact or job.target is None or problem.noisy or isinstance(problem, DynamicProblem):
        return 0
    step = abs(job.target) * float(np.finfo(np.float32).eps)
    if (
        step < 1e-3
        or not (tied := result.success & (np.abs(result.best_fitness - job.target) <= step)).any()
    ):
        return 0
    genes = problem.space.encode(result.best_solution)[tied]
    # The user's code may not trace in float64.
    with contextlib.suppress(TypeError):
        values = problem.evaluate(problem.space.decode(genes.astype(np.float64)))
        return int(np.sum(values < job.target if problem.maximize else values > job.target))
    return 0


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
