"""Telling whether two jobs, in different processes, are the same job."""

import hashlib
import json
import types
from collections.abc import Iterator
from typing import Any

import jax
import numpy as np

from jevo.core import Evaluator, precision, seeds
from jevo.core.evaluation.evaluator import tally_of
from jevo.core.evaluation.tally import Tally
from jevo.core.problem.definition import external_functions
from jevo.core.problem.external import External
from jevo.engine.checkpoints.paths import host_copy
from jevo.engine.compiling import captured
from jevo.engine.compiling.captured import functions_of
from jevo.engine.job import Job
from jevo.results.versions import versions


def identify(job: Job) -> dict[str, Any]:
    """Return JSON values that change with the job's settings, its data, or its functions' code.

    The entry "code" means something only beside an equal entry "versions".
    """
    problem = job.context.problem
    settings = job.describe(0) | {
        "data": _digest_arrays(problem.data),
        "space arrays": _digest_arrays(problem.space),
        "equality_tolerance": problem.equality_tolerance,
        "noisy": problem.noisy,
        "initial": _digest_arrays(job.context.starts),
        "record": [name for name, _ in job.context.probes],
    }
    if len(job.algorithms) > 1:
        settings["further algorithms"] = [other.describe() for other in job.algorithms[1:]]
    identity = {
        "settings": settings,
        "code": {
            "problem": _digest_problem(job),
            "algorithm": _digest_algorithm(job),
            "measures": _digest_measures(job),
        },
        "versions": versions(),
    }
    return json.loads(json.dumps(identity))  # type: ignore[no-any-return]


def differences(saved: dict[str, Any], wanted: dict[str, Any]) -> list[str]:
    """Name each way in which two identities are of different jobs."""
    found = list(_differing(saved["settings"], wanted["settings"], ""))
    if not found and saved["versions"] == wanted["versions"]:
        subjects = {
            "problem": "the objective or the constraints",
            "algorithm": "the algorithm",
            "measures": "the metrics or `record`",
        }
        found = [
            f"the code of {subject} is not the same"
            for part, subject in subjects.items()
            if saved["code"][part] != wanted["code"][part]
        ]
    return found


def _differing(saved: Any, wanted: Any, path: str) -> Iterator[str]:
    if isinstance(saved, dict) and isinstance(wanted, dict):
        if saved.get("name") != wanted.get("name"):
            saved, wanted = ({"name": side.get("name")} for side in (saved, wanted))
        # A setting that a later release adds is unknown to an older checkpoint, not different.
        added = wanted.keys() - saved.keys() if path.startswith("algorithm") else set()
        for key in sorted((saved.keys() | wanted.keys()) - added):
            step = path if key == "settings" else f"{path}.{key}".lstrip(".")
            yield from _differing(saved.get(key), wanted.get(key), step)
    elif saved != wanted:
        if path in ("data", "space arrays", "initial"):
            yield f"the values of {path} are not the same"
        else:
            yield f"{path} was {saved!r:.80} and is now {wanted!r:.80}"


def _digest(parts: Any) -> str:
    hasher = hashlib.sha256()
    for part in parts:
        hasher.update(part if isinstance(part, bytes) else repr(part).encode())
    return hasher.hexdigest()[:32]


def _array_parts(leaf: Any) -> tuple[Any, ...]:
    return leaf.shape, host_copy(leaf).tobytes()


def _digest_arrays(tree: Any) -> str:
    return _digest(part for leaf in jax.tree.leaves(tree) for part in _array_parts(leaf))


def _digest_problem(job: Job) -> str:
    """Digest what the problem's functions compute, captured values included, without calls."""
    context = job.context
    if external_functions(job.problem):
        return _digest(part for f in functions_of(job.problem) for part in _source_parts(f))

    def evaluate_one(problem: Any, limits: Any, words: Any, solution: Any) -> Any:
        tally = Tally.start(problem, seeds.as_key(words), job.precision)
        cost, evaluator = Evaluator(problem, limits, None, tally)(solution)
        return cost, tally_of(evaluator)

    with precision.scope(job.precision):
        space = context.problem.space
        solution = jax.ShapeDtypeStruct((1, space.dim), space.dtype)
        lowered = jax.jit(evaluate_one).lower(
            context.problem, context.limits, context.seed, solution
        )
    return _digest([lowered.as_text().encode()])


def _digest_algorithm(job: Job) -> str:
    """Digest the user's own operators and methods; the versions vouch for those of jevo."""
    algorithm = job.algorithms[0]
    methods = [member for kind in type(algorithm).__mro__ for member in vars(kind).values()]
    own = [
        function
        for function in (*methods, *functions_of(algorithm))
        if isinstance(function, types.FunctionType)
        and not function.__name__.startswith("__")
        and not (function.__module__ or "").startswith("jevo.")
    ]
    return _digest(part for function in own for part in _source_parts(function))


def _digest_measures(job: Job) -> str:
    functions = (job.problem.metrics, *(probe for _, probe in job.context.probes))
    return _digest(_source_parts(functions))


def _source_parts(value: Any, depth: int = 0) -> Iterator[Any]:
    """Yield the bytecode of a function, and the numbers and functions that it only reads."""
    if depth > captured.DEEPEST or isinstance(value, bool):
        return
    if isinstance(value, External):
        yield from _source_parts(getattr(value, "function", None), depth)
    elif isinstance(value, int | float | np.number):
        yield value
    elif isinstance(value, np.ndarray | jax.Array) and value.dtype != object:
        yield from _array_parts(value)
    elif isinstance(value, types.CodeType):
        yield value.co_code, value.co_names
        for constant in value.co_consts:
            yield from [constant] if isinstance(constant, str) else _source_parts(constant, depth)
    elif isinstance(value, tuple):
        for item in value:
            yield from _source_parts(item, depth + 1)
    elif callable(value):
        yield getattr(value, "__qualname__", type(value).__qualname__)
        code, values = captured.ingredients(value)
        yield from _source_parts(code, depth)
        yield from _source_parts(tuple(values), depth)
