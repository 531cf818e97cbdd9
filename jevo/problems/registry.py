"""Built-in problems by name."""

import importlib
import pkgutil
from pathlib import Path
from typing import Any

from jevo.core import Problem
from jevo.core.algorithm import plain
from jevo.core.registry import Registry

_MODULES = [
    importlib.import_module(f"jevo.problems.{module.name}")
    for module in pkgutil.iter_modules([str(Path(__file__).parent)])
    if module.name != "registry"
]
REGISTRY: Registry[Problem] = Registry(
    "problem",
    dict(sorted(item for m in _MODULES for item in getattr(m, "PROBLEMS", {}).items())),
)


def get(name: str, **settings: Any) -> Problem:
    """Build the problem called `name`. `jevo list NAME` shows its settings."""
    problem = REGISTRY.build(name, settings)
    recorded = problem.settings or {key.lower(): plain(value) for key, value in settings.items()}
    return problem.replace(name=problem.name or REGISTRY.resolve(name), settings=recorded)


def names() -> list[str]:
    """Return the names that `get` knows."""
    return list(REGISTRY.factories)
