"""The baselines' public names."""

import jevo.algorithms
import jevo.problems
from jevo.algorithms.baselines import CMAES, LSHADE, PSO
from jevo.algorithms.islands import Islands
from jevo.problems.suites import suite

vars(jevo.algorithms).update(CMAES=CMAES, LSHADE=LSHADE, Islands=Islands, PSO=PSO)
vars(jevo.problems).update(suite=suite)
