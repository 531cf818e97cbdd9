"""Cultural algorithms: populations guided by a belief space."""

from jevo.algorithms.cultural.ca import CA
from jevo.algorithms.cultural.hmpca.published import HMPCA
from jevo.algorithms.cultural.hmpca.robust import RobustHMPCA
from jevo.algorithms.cultural.knowledge.historic import Historic
from jevo.algorithms.cultural.knowledge.normative import Normative
from jevo.algorithms.cultural.knowledge.situational import Situational
from jevo.algorithms.cultural.knowledge.source import Draws, Island, KnowledgeSource
from jevo.algorithms.cultural.knowledge.topographic import Topographic
from jevo.algorithms.cultural.mpca.published import MPCA
from jevo.algorithms.cultural.mpca.robust import RobustMPCA

__all__ = [
    "CA",
    "HMPCA",
    "MPCA",
    "Draws",
    "Historic",
    "Island",
    "KnowledgeSource",
    "Normative",
    "RobustHMPCA",
    "RobustMPCA",
    "Situational",
    "Topographic",
]
