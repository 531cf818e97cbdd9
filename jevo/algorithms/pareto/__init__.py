"""Algorithms for several objectives."""

from jevo.algorithms.pareto.mocell import MOCell
from jevo.algorithms.pareto.moead import MOEAD
from jevo.algorithms.pareto.nsga2 import NSGA2
from jevo.algorithms.pareto.nsga3 import NSGA3
from jevo.algorithms.pareto.sms_emoa import SMSEMOA

__all__ = ["MOEAD", "NSGA2", "NSGA3", "SMSEMOA", "MOCell"]
