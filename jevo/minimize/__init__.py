"""One call that minimises a function, or finds its trade-offs, in SciPy's manner."""

from jevo.minimize.interface import minimize
from jevo.minimize.trade_offs import pareto

__all__ = ["minimize", "pareto"]
