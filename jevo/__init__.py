"""jevo: a batched evolution engine in JAX."""

from jevo import algorithms, core, operators, problems, study, testing
from jevo._version import __version__
from jevo.asktell import AskTell
from jevo.core import Box, Discrete, DynamicProblem, Permutation, Problem
from jevo.core.host import host
from jevo.core.tree_space import LogScale, TreeSpace
from jevo.engine.history import History
from jevo.engine.interruption import Interrupted
from jevo.engine.result import Result
from jevo.engine.run import run
from jevo.loading import load
from jevo.minimize import minimize
from jevo.study import Study, compare, sweep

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
    "problems",
    "run",
    "study",
    "sweep",
    "testing",
]
