"""Built-in algorithms."""

from jevo.algorithms.baselines import CMAES, DE, LSHADE, PSO
from jevo.algorithms.cellular import CGA, HCGA
from jevo.algorithms.cultural import CA, HMPCA, MPCA, RobustHMPCA, RobustMPCA
from jevo.algorithms.dynamic import Alpinist, AmQSO, CellularDE
from jevo.algorithms.hierarchical import SPGA, HierarchicalGA, ThreePGA, TwoPGA
from jevo.algorithms.islands import Islands
from jevo.algorithms.registry import get, names

__all__ = [
    "CA",
    "CGA",
    "CMAES",
    "DE",
    "HCGA",
    "HMPCA",
    "LSHADE",
    "MPCA",
    "PSO",
    "SPGA",
    "Alpinist",
    "AmQSO",
    "CellularDE",
    "HierarchicalGA",
    "Islands",
    "RobustHMPCA",
    "RobustMPCA",
    "ThreePGA",
    "TwoPGA",
    "get",
    "names",
]
