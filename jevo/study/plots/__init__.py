"""Plots. Each takes matplotlib axes as `ax`, or makes new ones, and returns them.

They need the `plot` extra. Importing this package does not.
"""

from jevo.study.plots.curves import convergence
from jevo.study.plots.finals import final_values
from jevo.study.plots.heat import heat_map
from jevo.study.plots.targets import targets_reached

__all__ = ["convergence", "final_values", "heat_map", "targets_reached"]
