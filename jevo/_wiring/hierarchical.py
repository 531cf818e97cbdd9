import jevo
import jevo.study.plots
from jevo.algorithms.hierarchical import SPGA, HierarchicalGA, ThreePGA, TwoPGA
from jevo.operators.variation import cross, mutate
from jevo.problems.tsplib import read_tour, read_tsplib, write_tour
from jevo.study.plots.filters import filter_output
from jevo.study.plots.tours import tour

vars(jevo.algorithms).update(
    HierarchicalGA=HierarchicalGA, SPGA=SPGA, TwoPGA=TwoPGA, ThreePGA=ThreePGA
)
vars(jevo.operators).update(cross=cross, mutate=mutate)
vars(jevo.problems).update(read_tour=read_tour, read_tsplib=read_tsplib, write_tour=write_tour)
vars(jevo.study.plots).update(filter_output=filter_output, tour=tour)
