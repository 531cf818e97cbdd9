"""The form of a step that suits a CPU, and the one that suits an accelerator.

A CPU pays for arithmetic, so its form skips work, in slices, packs and branches. An accelerator
pays for each kernel that it launches and each condition that the host must read, so its form is
plain. Both draw the same random numbers and keep the same state; only rounding may differ.
"""

from jevo.core.forms.lanes import most_of_lanes, when_any, while_any
from jevo.core.forms.prefixes import earlier, running_count, running_minimum
from jevo.core.forms.spreading import map_points
from jevo.core.forms.switch import barrier, for_accelerator, forced, local_devices

__all__ = [
    "barrier",
    "earlier",
    "for_accelerator",
    "forced",
    "local_devices",
    "map_points",
    "most_of_lanes",
    "running_count",
    "running_minimum",
    "when_any",
    "while_any",
]
