"""The file of an `AskTell`: its arguments, the arrays of its run, and the answers told since."""

from jevo import algorithms
from jevo.core import Algorithm, Space, Struct
from jevo.core.algorithm import AnyAlgorithm
from jevo.core.spaces.stored import space_from_parts, space_to_parts
from jevo.core.spaces.tree import layout_like
from jevo.core.types import PyTree, Setting, Settings
from jevo.engine.job import Job
from jevo.storage import archive
from jevo.storage.archive import Content

FORMAT = archive.Format("ask-tell", version=2)

_KEPT = ("seed", "max_evaluations", "max_generations", "target", "dtype")
_KEPT_OF_PROBLEM = ("objectives", "maximize", "front_size", "constrained")


def job_to_tree(job: Job) -> Content:
    """Return what `arguments_from_tree` needs."""
    settings, problem = job.describe(0), job.problem
    return {
        "algorithm": settings["algorithm"],
        "built_in": _can_rebuild(job.algorithms[0]),
        "space": problem.space.describe(),
        "space_parts": space_to_parts(problem.space),
        "initial": job.context.starts,
        "arguments": {name: settings[name] for name in _KEPT}
        | {name: getattr(problem, name) for name in _KEPT_OF_PROBLEM},
    }


def arguments_from_tree(
    tree: Content, algorithm: AnyAlgorithm | None, space: Space | None, like: PyTree
) -> Settings:
    """Return the arguments of the saved `AskTell`. A given algorithm or space must be the same."""
    if algorithm is None and tree["built_in"]:
        algorithm = _algorithm(tree["algorithm"])
    elif not isinstance(algorithm, Algorithm) or algorithm.describe() != tree["algorithm"]:
        raise _not_the_saved("algorithm", tree)
    if space is None and tree["space_parts"] is not None:
        space = _space(tree, like)
    if not isinstance(space, Space) or space.describe() != tree["space"]:
        raise _not_the_saved("space", tree)
    initial = None if tree["initial"] is None else space.decode(tree["initial"])
    return {"algorithm": algorithm, "space": space, "initial": initial, **tree["arguments"]}


def _space(tree: Content, like: PyTree) -> Space:
    if like is not None and layout_like(like).describe() != [
        leaf | {"log": False} for leaf in tree["space"].get("leaves", [])
    ]:
        raise ValueError(
            f"like does not have the arrays of the saved space, {tree['space']!r:.400}; "
            "give one solution of it"
        )
    if (space := space_from_parts(tree["space"]["type"], tree["space_parts"], like)) is None:
        raise ValueError(
            "the file's solutions are in containers of your own, whose code it does not hold; "
            "give one to AskTell.load(path, like=...), or pass the same space=..."
        )
    return space


def _not_the_saved(role: str, tree: Content) -> ValueError:
    return ValueError(
        f"the file was saved with the {role} {tree[role]!r:.400}; "
        f"pass the same one to AskTell.load(path, {role}=...)"
    )


def _algorithm(described: Setting) -> Setting:
    """Invert `Algorithm.describe`, also for those that hold others, or parts of jevo's own."""
    if isinstance(described, list):
        return tuple(map(_algorithm, described))
    if isinstance(described, dict) and described.keys() == {"name", "settings"}:
        settings = {key: _algorithm(value) for key, value in described["settings"].items()}
        if (part := _parts(Struct).get(described["name"])) is not None:
            return part(**settings)
        return algorithms.get(described["name"], **settings)
    return described


def _parts(kind: type[Struct]) -> dict[str, type]:
    """Return by name the subclasses of `kind` that serve jevo's algorithms as parts."""
    found = {kind.__name__: kind} if kind.__module__.startswith("jevo.algorithms.") else {}
    for subclass in kind.__subclasses__():
        found |= {} if subclass is Algorithm else _parts(subclass)
    return found


def _can_rebuild(algorithm: AnyAlgorithm) -> bool:
    try:
        return bool(_algorithm(algorithm.describe()) == algorithm)
    except (TypeError, ValueError):
        return False
