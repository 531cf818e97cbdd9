"""Studies: many results, and the statistics, tables and plots that judge them."""

from jevo.algorithms.cellular.takeover import takeover_curves, takeover_time
from jevo.study import plots, statistics
from jevo.study.running.comparing import compare
from jevo.study.running.sweeping import sweep
from jevo.study.study import Study
from jevo.study.tables.table import Table
from jevo.study.unrolling import Unrolled, unroll

__all__ = [
    "Study",
    "Table",
    "Unrolled",
    "compare",
    "plots",
    "statistics",
    "sweep",
    "takeover_curves",
    "takeover_time",
    "unroll",
]
