"""Plots. Each takes matplotlib axes as `ax`, or makes new ones, and returns them.

They need the `plot` extra. Importing this package does not.
"""

from jevo.study.plots.curves import convergence
from jevo.study.plots.finals import final_values
from jevo.study.plots.fronts import attainment, front
from jevo.study.plots.grids import grid, grid_animation
from jevo.study.plots.heat import heat_map
from jevo.study.plots.landscapes import landscape, landscape_animation
from jevo.study.plots.ranks import critical_difference
from jevo.study.plots.solutions import filter_output, tour
from jevo.study.plots.sweeps import sweep_line
from jevo.study.plots.targets import targets_reached
from jevo.study.plots.tracking import current_error

__all__ = [
    "attainment",
    "convergence",
    "critical_difference",
    "current_error",
    "filter_output",
    "final_values",
    "front",
    "grid",
    "grid_animation",
    "heat_map",
    "landscape",
    "landscape_animation",
    "sweep_line",
    "targets_reached",
    "tour",
]
