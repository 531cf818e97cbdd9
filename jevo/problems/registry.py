"""Built-in problems by name."""

from jevo.core import Problem
from jevo.core.algorithm import plain
from jevo.core.types import Setting
from jevo.problems import (
    bbob,
    engineering,
    functions,
    gmpb,
    mgp_fir,
    moving_peaks,
    pareto,
    rings,
    tsp,
)
from jevo.registry import Registry

_MODULES = (bbob, engineering, functions, gmpb, mgp_fir, moving_peaks, pareto, rings, tsp)
REGISTRY: Registry[Problem] = Registry(
    "problem", dict(sorted(entry for module in _MODULES for entry in module.PROBLEMS.items()))
)


def get(name: str, **settings: Setting) -> Problem:
    """Build the problem called `name`. `jevo list NAME` shows its settings."""
    problem = REGISTRY.build(name, settings)
    recorded = problem.settings or {key.lower(): plain(value) for key, value in settings.items()}
    return problem.replace(name=problem.name or REGISTRY.resolve(name), settings=recorded)


def names() -> list[str]:
    """Return the names that `get` knows."""
    return list(REGISTRY.factories)
