import jevo
from jevo.algorithms.hierarchical import SPGA, HierarchicalGA, ThreePGA, TwoPGA
from jevo.operators.variation import cross, mutate

vars(jevo.algorithms).update(
    HierarchicalGA=HierarchicalGA, SPGA=SPGA, TwoPGA=TwoPGA, ThreePGA=ThreePGA
)
vars(jevo.operators).update(cross=cross, mutate=mutate)
