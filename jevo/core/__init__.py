"""The parts from which algorithms are written."""

from jevo.core import checks, random
from jevo.core.algorithm import Algorithm
from jevo.core.evaluation.cost import is_ordinary
from jevo.core.evaluation.evaluator import Evaluator
from jevo.core.population import Population
from jevo.core.problem.definition import Problem
from jevo.core.problem.dynamic import DynamicProblem
from jevo.core.spaces import Box, Discrete, Permutation, Reals, Space
from jevo.core.struct import Struct, static

__all__ = [
    "Algorithm",
    "Box",
    "Discrete",
    "DynamicProblem",
    "Evaluator",
    "Permutation",
    "Population",
    "Problem",
    "Reals",
    "Space",
    "Struct",
    "checks",
    "is_ordinary",
    "random",
    "static",
]
