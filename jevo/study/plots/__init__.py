"""Plots. Each takes matplotlib axes as `ax`, or makes new ones, and returns them.

They need the `plot` extra. Importing this package does not.
"""

from jevo.study.plots.curves import convergence

__all__ = ["convergence"]
