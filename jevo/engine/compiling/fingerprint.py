"""Telling whether two jobs can share a compiled program, by tracing the user's code in them."""

import dataclasses
import functools
from collections.abc import Hashable

import jax
import numpy as np
from jax import Array

from jevo.core import Problem, forms, precision, trees
from jevo.core.algorithm import AnyAlgorithm
from jevo.core.problem.definition import ROLES, call_each
from jevo.core.problem.external import External, Placeholder
from jevo.core.types import PyTree
from jevo.engine.compiling.cache import SHAPES, is_ours, signature
from jevo.engine.compiling.traces import Trace, trace
from jevo.engine.job import Job
from jevo.engine.stepping import RunContext

_PLACEHOLDER = Placeholder()


def is_built_in(job: Job) -> bool:
    """Say whether a job traces no code but jevo's."""
    return is_ours(jax.tree.structure((job.context, job.numbers)))


def fingerprint(job: Job) -> Hashable:
    """Return what is equal for jobs that can share a program.

    Numbers that the program takes as arguments do not change it: traced settings, limits, seeds,
    bounds and data.
    """
    context, algorithm = job.context, trees.take(job.numbers, 0)
    shapes = signature((context, algorithm))
    if is_built_in(job):
        return shapes, jax.tree.structure((context, algorithm))
    bare = context.replace(problem=_without_users_functions(context.problem), probes=())
    with precision.scope(job.precision):
        functions = _trace_problem(context.problem, job)
        if _searches_with_users_code(job):
            externals = [
                role for role in ROLES if isinstance(getattr(context.problem, role), External)
            ]
            run = _trace_run(context, algorithm, externals)
            return shapes, jax.tree.structure(bare), functions, run
        key = shapes, jax.tree.structure((bare, algorithm)), functions
        return key, _trace_probes(context, algorithm, key) if context.probes else None


def search_digest(job: Job) -> str | None:
    """Digest the user's own algorithm, operators, space and probes; None if there are none.

    Unlike the problem's functions, these give no values that could be asked for again.
    """
    if is_ours(job.context.probes) and not _searches_with_users_code(job):
        return None
    context = job.context.replace(problem=job.context.problem.replace(metrics=None))
    roles = [role for role in ROLES if getattr(context.problem, role) is not None]
    # Always in one form, so that a checkpoint of a CPU is known again on an accelerator.
    with precision.scope(job.precision), forms.forced(accelerator=False):
        return _trace_run(context, trees.take(job.numbers, 0), roles, effects=False).digest


def _searches_with_users_code(job: Job) -> bool:
    problem = job.context.problem
    return not is_ours((jax.tree.structure(job.numbers), type(problem), type(problem.space)))


def _without_users_functions(problem: Problem) -> Problem:
    """Their traces stand for them, so that an equal new lambda finds the program."""
    fields = (field for field in dataclasses.fields(problem) if field.metadata.get("static"))
    values = {field.name: getattr(problem, field.name) for field in fields}
    return problem.replace(**{name: "traced" for name in values if not is_ours(values[name])})


def _trace_problem(problem: Problem, job: Job) -> Trace:
    solutions = jax.ShapeDtypeStruct((2, problem.space.dim), problem.space.dtype)
    words = jax.ShapeDtypeStruct((2, 2), np.uint32)
    call = functools.partial(call_each, dtype=job.precision)
    return trace(call, trees.shapes(problem), solutions, words)


def _trace_run(
    context: RunContext, algorithm: AnyAlgorithm, uncalled: list[str], effects: bool = True
) -> Trace:
    """Trace all that a run does, with placeholders for the problem's functions in some roles."""

    def whole_run(context: RunContext, algorithm: AnyAlgorithm, index: Array) -> PyTree:
        first = context.start(algorithm, index)
        second = context.step(first)
        history = context.note(second, context.first_history(first))
        return second, history, context.recommendation(second)

    problem = context.problem.replace(**dict.fromkeys(uncalled, _PLACEHOLDER))
    arguments = trees.shapes((context.replace(problem=problem), algorithm, np.int32(0)))
    return trace(whole_run, *arguments, effects=effects)


def _trace_probes(context: RunContext, algorithm: AnyAlgorithm, job_key: Hashable) -> Trace:
    def members(context: RunContext, algorithm: AnyAlgorithm, index: Array) -> Array:
        run = context.start(algorithm, index)
        return run.algorithm.population(run.state).solutions

    def probe(solutions: Array, space: PyTree) -> PyTree:
        return {name: function(solutions, space) for name, function in context.probes}

    solutions = SHAPES.get(
        ("population", job_key), lambda: jax.eval_shape(members, context, algorithm, np.int32(0))
    )
    return trace(probe, solutions, trees.shapes(context.problem.space))
