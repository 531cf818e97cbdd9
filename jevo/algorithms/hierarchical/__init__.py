"""The hierarchical genetic algorithm and its presets."""

from jevo.algorithms.hierarchical.ga import HierarchicalGA
from jevo.algorithms.hierarchical.presets import SPGA, ThreePGA, TwoPGA

__all__ = ["SPGA", "HierarchicalGA", "ThreePGA", "TwoPGA"]
