"""Built-in algorithms."""

from jevo.algorithms.baselines import CMAES, DE, LSHADE, PSO, RandomSearch
from jevo.algorithms.cellular import CGA, HCGA
from jevo.algorithms.cultural import CA, HMPCA, MPCA, RobustHMPCA, RobustMPCA
from jevo.algorithms.dynamic import Alpinist, AmQSO, CellularDE
from jevo.algorithms.hierarchical import SPGA, HierarchicalGA, ThreePGA, TwoPGA
from jevo.algorithms.islands import Islands
from jevo.algorithms.pareto import MOEAD, NSGA2, NSGA3, SMSEMOA, MOCell
from jevo.algorithms.registry import get, names
from jevo.algorithms.strategies import LMMAES, PGPE, SNES, OpenES

__all__ = [
    "CA",
    "CGA",
    "CMAES",
    "DE",
    "HCGA",
    "HMPCA",
    "LMMAES",
    "LSHADE",
    "MOEAD",
    "MPCA",
    "NSGA2",
    "NSGA3",
    "PGPE",
    "PSO",
    "SMSEMOA",
    "SNES",
    "SPGA",
    "Alpinist",
    "AmQSO",
    "CellularDE",
    "HierarchicalGA",
    "Islands",
    "MOCell",
    "OpenES",
    "RandomSearch",
    "RobustHMPCA",
    "RobustMPCA",
    "ThreePGA",
    "TwoPGA",
    "get",
    "names",
]
