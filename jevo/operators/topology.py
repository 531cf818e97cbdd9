"""Who neighbours whom, among members or among sub-populations."""

import numpy as np
from numpy.typing import NDArray

from jevo.core import checks
from jevo.machine import require_memory
from jevo.operators.grids.lattice import squarest_rows

TOPOLOGIES = ("one-way-ring", "ring", "square", "mesh")


def check_table_fits(topology: str, count: int, name: str = "count") -> None:
    """Raise if `neighbour_table` would run out of memory. The error calls the count `name`."""
    degree = {"one-way-ring": 1, "ring": 2, "square": 4, "mesh": count}[topology]
    remedy = f"lower {name}, or use a topology with fewer links"
    require_memory(
        16 * count * (degree + 1), f"the topology {topology!r} at {name}={count}", remedy
    )


def neighbour_table(topology: str, count: int) -> NDArray[np.int32]:
    """Return the neighbours of each of `count` nodes, shape `(count, degree)`.

    "one-way-ring" is the node before, "ring" those before and after, and "mesh" all others.
    "square" is the four around it on a torus that is as nearly square as `count` allows. No node
    is listed twice or as its own neighbour, so small counts have a lower degree.
    """
    count = checks.integer("count", count)
    topology = checks.choice("topology", topology, TOPOLOGIES)
    check_table_fits(topology, count)
    nodes = np.arange(count)
    match topology:
        case "one-way-ring":
            columns = [np.roll(nodes, 1)]
        case "ring":
            columns = [np.roll(nodes, 1), np.roll(nodes, -1)]
        case "square":
            torus = nodes.reshape(-1, squarest_rows(count))
            columns = [np.roll(torus, step, axis).ravel() for axis in (0, 1) for step in (1, -1)]
        case _:
            columns = [np.roll(nodes, -step) for step in range(1, count)]
    # Every topology looks the same from each node, so node 0 shows which columns repeat.
    distinct = {column[0]: column for column in columns if column[0] != 0}
    return np.array(list(distinct.values()), np.int32).reshape(-1, count).T
