"""Cultural algorithms: populations guided by a belief space."""

from jevo.algorithms.cultural.hmpca.published import HMPCA
from jevo.algorithms.cultural.hmpca.robust import RobustHMPCA

__all__ = ["HMPCA", "RobustHMPCA"]

ALGORITHMS = (HMPCA, RobustHMPCA)
