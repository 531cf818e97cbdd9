"""CMA-ES: its strategy, its distribution, its constants and its generations."""

from jevo.algorithms.baselines.cmaes.strategy import CMAES

__all__ = ["CMAES"]
