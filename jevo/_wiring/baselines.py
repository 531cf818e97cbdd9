"""The baselines' public names."""

import jevo.algorithms
from jevo.algorithms.baselines import CMAES, LSHADE, PSO

vars(jevo.algorithms).update(CMAES=CMAES, LSHADE=LSHADE, PSO=PSO)
