"""Built-in algorithms by name."""

from jevo.algorithms.baselines import CMAES, DE, LSHADE, PSO, RandomSearch
from jevo.algorithms.cellular import CGA, HCGA
from jevo.algorithms.cultural import CA, HMPCA, MPCA, RobustHMPCA, RobustMPCA
from jevo.algorithms.dynamic import Alpinist, AmQSO, CellularDE
from jevo.algorithms.hierarchical import SPGA, ThreePGA, TwoPGA
from jevo.algorithms.pareto import MOEAD, NSGA2, NSGA3, SMSEMOA, MOCell
from jevo.algorithms.strategies import LMMAES, PGPE, SNES, OpenES
from jevo.core import checks
from jevo.core.algorithm import AnyAlgorithm
from jevo.core.types import Setting
from jevo.registry import Registry

_KINDS: tuple[type[AnyAlgorithm], ...] = (
    *(DE, PSO, CMAES, LSHADE),
    *(OpenES, PGPE, SNES, LMMAES, RandomSearch),
    *(CA, HMPCA, RobustHMPCA, MPCA, RobustMPCA),
    *(CGA, HCGA),
    *(SPGA, TwoPGA, ThreePGA),
    *(CellularDE, Alpinist, AmQSO),
    *(NSGA2, NSGA3, MOEAD, SMSEMOA, MOCell),
)
REGISTRY: Registry[AnyAlgorithm] = Registry("algorithm", {kind.name: kind for kind in _KINDS})


def get(name: str, **settings: Setting) -> AnyAlgorithm:
    """Build the algorithm called `name`. The settings are the keywords of its class."""
    return REGISTRY.build(name, settings)


def names(objectives: int | None = None) -> list[str]:
    """Return the names that `get` knows: all, or those that search so many `objectives`."""
    count = None if objectives is None else checks.integer("objectives", objectives)
    return [kind.name for kind in _KINDS if count is None or count in kind.objective_counts]
