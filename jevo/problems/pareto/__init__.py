"""Test problems with several objectives, each with points of its optimal front."""

from jevo.problems.pareto.beam import welded_beam
from jevo.problems.pareto.dtlz_suite import dtlz
from jevo.problems.pareto.wfg_suite import wfg
from jevo.problems.pareto.zdt_suite import zdt

PROBLEMS = {"dtlz": dtlz, "welded-beam": welded_beam, "wfg": wfg, "zdt": zdt}
