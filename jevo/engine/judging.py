"""What a noisy problem's recommendations are worth, on keys that no run has met."""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core import DynamicProblem, Problem, precision, random, seeds
from jevo.core.problem import external
from jevo.core.problem.calls import objective_values
from jevo.core.problem.definition import external_functions
from jevo.core.types import Floats
from jevo.engine.compiling.cache import compiled
from jevo.engine.job import Job
from jevo.engine.stepping import RunContext
from jevo.machine import require_memory
from jevo.results.result import Result

_USUAL_EVALUATIONS = 32
_AT_ONCE = 8
"""So that judging takes no more memory than a small generation."""


def fresh_evaluations(problem: Problem) -> int:
    """Return how often to evaluate each recommendation. A Python objective is not, unasked."""
    if not problem.noisy or isinstance(problem, DynamicProblem) or problem.objectives > 1:
        return 0
    usual = 0 if isinstance(problem.objective, external.External) else _USUAL_EVALUATIONS
    return usual if problem.fresh_evaluations is None else problem.fresh_evaluations


def check_judgeable(job: Job) -> None:
    """Raise, before any work, if the fresh values would not fit in memory."""
    count = fresh_evaluations(job.problem)
    require_memory(32 * job.tasks * count, f"fresh_evaluations={count}", "ask for fewer")


def judged(job: Job, result: Result) -> Result:
    """Return `result` with as many fresh values of each recommendation as the problem asks for."""
    if not job.problem.noisy:
        return result
    count, values = fresh_evaluations(job.problem), result.fresh_fitness
    if values is None or values.shape[1] != count:
        values = _fresh_values(job, result, count) if count else None
    settings = result.settings | {"noisy": job.problem.noisy}
    return dataclasses.replace(result, fresh_fitness=values, settings=settings)


def _fresh_values(job: Job, result: Result, count: int) -> Floats:
    """Return `(runs, count)` values, which are NaN for a run that found nothing."""
    context = job.context.replace(starts=None, probes=())
    functions, found = external_functions(job.problem), result.invalid < result.evaluations
    numbers = np.arange(-(-count // _AT_ONCE) * _AT_ONCE, dtype=np.int32).reshape(-1, _AT_ONCE)
    with precision.scope(job.precision), external.sessions(functions):
        genes = job.problem.space.encode(result.recommendation).astype(context.problem.space.dtype)
        arguments = context, genes, found, numbers, np.int32(count)
        values = np.array(compiled(_evaluate, *arguments)(*arguments))
        if error := external.first_failure(functions):
            vars(error)["result"] = result
            raise error
    return values.reshape(result.runs, -1)[:, :count]


def _evaluate(
    context: RunContext, genes: Array, found: Array, numbers: Array, count: Array
) -> Array:
    """Run i meets the same keys whatever its algorithm, which sharpens a comparison."""
    dtype = context.limits.target.dtype

    def one_run(index: Array) -> Array:
        # The problem's first two streams are those of its landscapes and its noise.
        stream = random.fold_in(seeds.run_keys(context.seed, index)[1], 2)
        rows = jnp.broadcast_to(genes[index], (_AT_ONCE, genes.shape[1]))

        def one_batch(batch: Array) -> Array:
            keys, wanted = random.fold_in(stream, batch), found[index] & (batch < count)
            values, answered = objective_values(context.problem, rows, wanted, keys, dtype)
            return jnp.where(answered, values, np.nan)

        values: Array = jax.lax.map(one_batch, numbers)
        return values

    table: Array = jax.lax.map(one_run, jnp.arange(len(genes), dtype=jnp.int32))
    return table
