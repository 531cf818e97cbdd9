"""jevo: a batched evolution engine in JAX."""

import importlib
import typing

from jevo import algorithms, core, operators, problems
from jevo._version import __version__
from jevo.asktell import AskTell
from jevo.core import Box, Discrete, DynamicProblem, Permutation, Problem, Reals
from jevo.core.spaces.tree import LogScale, TreeSpace
from jevo.engine.run import run
from jevo.engine.scheduling.signals import Interrupted
from jevo.external.host import host
from jevo.minimize import minimize, pareto
from jevo.results.history import History
from jevo.results.result import Result

if typing.TYPE_CHECKING:
    from jevo import study, testing
    from jevo.loading import load
    from jevo.study import Study, compare, sweep
else:

    def __getattr__(name: str) -> typing.Any:
        """Import these on first use, since a single run needs none of them."""
        if name in ("study", "testing"):
            return importlib.import_module(f"jevo.{name}")
        if name in ("Study", "compare", "sweep", "load"):
            home = "jevo.loading" if name == "load" else "jevo.study"
            return getattr(importlib.import_module(home), name)
        raise AttributeError(f"module 'jevo' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "AskTell",
    "Box",
    "Discrete",
    "DynamicProblem",
    "History",
    "Interrupted",
    "LogScale",
    "Permutation",
    "Problem",
    "Reals",
    "Result",
    "Study",
    "TreeSpace",
    "__version__",
    "algorithms",
    "compare",
    "core",
    "host",
    "load",
    "minimize",
    "operators",
    "pareto",
    "problems",
    "run",
    "study",
    "sweep",
    "testing",
]
