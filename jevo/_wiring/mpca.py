"""The cultural algorithms that draw on knowledge sources."""

import jevo
from jevo.algorithms.cultural import CA, MPCA, RobustMPCA

vars(jevo.algorithms).update(CA=CA, MPCA=MPCA, RobustMPCA=RobustMPCA)
