"""The standard algorithms against which others are judged."""

from jevo.algorithms.baselines.cmaes import CMAES
from jevo.algorithms.baselines.de import DE
from jevo.algorithms.baselines.lshade import LSHADE
from jevo.algorithms.baselines.pso import PSO
from jevo.algorithms.baselines.random_search import RandomSearch

__all__ = ["CMAES", "DE", "LSHADE", "PSO", "RandomSearch"]
