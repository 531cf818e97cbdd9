"""Telling from their settings whether two jobs, in different processes, are the same job.

What the problem's functions compute is compared apart, by their values; see `recheck`.
"""

import dataclasses
import hashlib
import json
from collections.abc import Iterator

import jax
import numpy as np

from jevo.core import conversion, trees
from jevo.core.algorithm import plain
from jevo.core.problem.definition import ROLES
from jevo.core.types import AnyArray, Json, PyTree, Setting
from jevo.engine.compiling.fingerprint import search_digest
from jevo.engine.job import Job
from jevo.results.versions import versions

_DIGESTED = ("data", "space arrays", "initial")
_UNKNOWN_TO_VERSION_1 = ("functions", "data structure")


def identify(job: Job) -> Json:
    """Return JSON values that change with the job's settings, its arrays, or the user's search."""
    problem = job.context.problem
    data_paths = [jax.tree_util.keystr(path) for path, _ in jax.tree.leaves_with_path(problem.data)]
    settings = job.describe(0) | {
        "data": _digest(problem.data),
        "data structure": hashlib.sha256(repr(data_paths).encode()).hexdigest()[:32],
        "space arrays": _digest(problem.space),
        "equality_tolerance": problem.equality_tolerance,
        "noisy": problem.noisy,
        "functions": [role for role in ROLES if getattr(problem, role) is not None],
        "initial": starts_digest(job, job.runs),
        "record": [name for name, _ in job.context.probes],
    }
    if len(job.algorithms) > 1:
        settings["further algorithms"] = [other.describe() for other in job.algorithms[1:]]
    identity = {"settings": settings, "search": search_digest(job), "versions": versions()}
    return as_json(identity)


def as_json(values: Json) -> Json:
    """Return the values as they come back from JSON, with lists for tuples."""
    normal: Json = json.loads(json.dumps(values))
    return normal


def differences(saved: Json, wanted: Json, job: Job) -> list[str]:
    """Name each way in which the `saved` settings differ from those `wanted` by `job`."""
    saved = {name: wanted[name] for name in _UNKNOWN_TO_VERSION_1 if name in wanted} | saved
    saved["algorithm"] = _with_defaults(saved["algorithm"], job.algorithms[0])
    if others := saved.get("further algorithms"):
        filled = map(_with_defaults, others, job.algorithms[1:])
        saved["further algorithms"] = [*filled, *others[len(job.algorithms) - 1 :]]
    return list(_differing(saved, wanted, ""))


def starts_digest(job: Job, runs: int) -> str:
    """Digest the starting points of the job's first `runs` runs."""
    starts = job.context.starts
    return _digest(starts[:runs] if starts is not None and starts.ndim == 3 else starts)


def same_search(saved: Json, wanted: Json) -> bool | None:
    """Say whether two identities have the same code of the user's own algorithm and probes.

    None means that it cannot be known, since other releases of jevo or JAX trace differently.
    """
    if saved.get("search") == wanted["search"]:
        return True
    then, now = saved["versions"], wanted["versions"]
    return False if all(then[name] == now[name] for name in ("jevo", "jax")) else None


def changed_versions(saved: Json) -> list[str]:
    """Name those of the `saved` versions that are not the present ones."""
    # Older files do not say on what device they were made.
    saved = {"device": versions()["device"]} | saved
    return [
        f"{name} {saved.get(name)}" for name, now in versions().items() if saved.get(name) != now
    ]


def _with_defaults(described: Setting, holder: Setting) -> Setting:
    """Give a saved algorithm the default of each setting that a later release has added."""
    if isinstance(described, list) and isinstance(holder, tuple) and len(holder) == len(described):
        return list(map(_with_defaults, described, holder))
    if not (isinstance(described, dict) and dataclasses.is_dataclass(holder)):
        return described
    settings = dict(described.get("settings", {}))
    for field in dataclasses.fields(holder):
        if field.name in settings:
            settings[field.name] = _with_defaults(settings[field.name], getattr(holder, field.name))
        elif field.default is not dataclasses.MISSING:
            settings[field.name] = plain(field.default)
    return described | {"settings": settings}


def _differing(saved: Setting, wanted: Setting, path: str) -> Iterator[str]:
    if isinstance(saved, dict) and isinstance(wanted, dict):
        if saved.get("name") != wanted.get("name"):
            saved, wanted = ({"name": side.get("name")} for side in (saved, wanted))
        for key in sorted(saved.keys() | wanted.keys()):
            step = path if key == "settings" else f"{path}.{key}".lstrip(".")
            yield from _differing(saved.get(key), wanted.get(key), step)
    elif json.dumps(saved) != json.dumps(wanted) and saved != wanted:
        if path in _DIGESTED:
            yield f"the values of {path} are not the same"
        elif path in _UNKNOWN_TO_VERSION_1[1:]:
            yield "data has other names"
        else:
            yield f"{path} was {saved!r:.80} and is now {wanted!r:.80}"


def _digest(tree: PyTree) -> str:
    hasher = hashlib.sha256()
    for leaf in jax.tree.leaves(tree):
        hasher.update(repr(leaf.shape).encode())
        hasher.update(trees.host_copy(_narrowed(leaf)).tobytes())
    return hasher.hexdigest()[:32]


def _narrowed(leaf: AnyArray) -> AnyArray:
    """Version 1 held NumPy's integers in 32 bits wherever they fitted."""
    is_signed = isinstance(leaf, np.ndarray) and leaf.dtype == np.int64
    return conversion.cast(leaf, np.float64, "data") if is_signed else leaf
