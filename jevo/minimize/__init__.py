"""One call that minimises a function, in SciPy's manner."""

from jevo.minimize.interface import minimize

__all__ = ["minimize"]
