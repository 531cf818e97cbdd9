"""Built-in algorithms."""

from jevo.algorithms.baselines import DE
from jevo.algorithms.cultural import HMPCA, RobustHMPCA
from jevo.algorithms.registry import get, names

__all__ = ["DE", "HMPCA", "RobustHMPCA", "get", "names"]
