"""Finding again the program that an earlier job of this process compiled."""

import collections
import threading
from collections.abc import Hashable

import jax

from jevo.core import trees
from jevo.core.problem.external import External
from jevo.engine.compiling import captured
from jevo.engine.compiling.captured import functions_of
from jevo.engine.compiling.program import Program
from jevo.engine.job import Job

_KEPT_PROGRAMS = 64

_programs: collections.OrderedDict[Hashable, Program] = collections.OrderedDict()

_programs_lock = threading.Lock()


def program_for(job: Job, batch_size: int) -> Program:
    """Return the program of a job. Numbers, limits, seeds and counts of runs do not change it."""
    key = (batch_size, _structure(job))
    with _programs_lock:
        program = _programs.pop(key, None)
    program = program or Program(job, batch_size)
    with _programs_lock:
        _programs[key] = program
        while len(_programs) > _KEPT_PROGRAMS:
            _programs.popitem(last=False)
    return program


def _structure(job: Job) -> Hashable:
    traced = (job.context, trees.take(job.numbers, 0))
    leaves, structure = jax.tree.flatten(traced)
    functions = [*functions_of(job.context.problem), *functions_of(job.numbers), job.context.probes]
    # A host function is called afresh each time, so what it captures does not matter.
    inlined = [function for function in functions if not isinstance(function, External)]
    return (
        captured.fingerprint(inlined),
        tuple((leaf.shape, leaf.dtype) for leaf in leaves),
        structure,
    )
