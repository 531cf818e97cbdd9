"""MPCA with two changes of our own, for optima that lie anywhere."""

from jevo.algorithms.cultural.knowledge.names import Sources
from jevo.algorithms.cultural.mpca.published import MPCA


class RobustMPCA(MPCA):
    """MPCA without its pull to the origin, changing about half of the genes at a time.

    Neither the invariant historic step nor the mask on the genes is in the thesis. It takes the
    settings of `MPCA`.
    """

    name = "mpca-robust"

    sources: Sources = "normative,topographic,historic-invariant"
    crossover_rate: float = 0.5
