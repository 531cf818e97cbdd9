"""jevo: a batched evolution engine in JAX."""

from jevo import algorithms, core, operators, problems, testing
from jevo._version import __version__
from jevo.core import Box, Discrete, DynamicProblem, Permutation, Problem
from jevo.engine.history import History
from jevo.engine.interruption import Interrupted
from jevo.engine.result import Result
from jevo.engine.run import run
from jevo.loading import load

__all__ = [
    "Box",
    "Discrete",
    "DynamicProblem",
    "History",
    "Interrupted",
    "Permutation",
    "Problem",
    "Result",
    "__version__",
    "algorithms",
    "core",
    "load",
    "operators",
    "problems",
    "run",
    "testing",
]

__import__("jevo._wiring")
