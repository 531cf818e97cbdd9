"""Built-in algorithms by name."""

import importlib
import pkgutil
from pathlib import Path
from typing import Any

from jevo.core import Algorithm
from jevo.core.registry import Registry

_FAMILIES = [
    importlib.import_module(f"jevo.algorithms.{module.name}")
    for module in pkgutil.iter_modules([str(Path(__file__).parent)])
    if module.ispkg
]
REGISTRY: Registry[Algorithm[Any]] = Registry(
    "algorithm", {kind.name: kind for family in _FAMILIES for kind in family.ALGORITHMS}
)


def get(name: str, **settings: Any) -> Algorithm[Any]:
    """Build the algorithm called `name`. The settings are the keywords of its class."""
    return REGISTRY.build(name, settings)


def names() -> list[str]:
    """Return the names that `get` knows."""
    return list(REGISTRY.factories)
