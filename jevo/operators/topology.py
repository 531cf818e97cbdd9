"""Who neighbours whom, among members or among sub-populations."""

import numpy as np
from numpy.typing import NDArray

from jevo.core import checks
from jevo.operators.grids.lattice import squarest_rows

TOPOLOGIES = ("one-way-ring", "ring", "square", "mesh")


def neighbour_table(topology: str, count: int) -> NDArray[np.int32]:
    """Return the neighbours of each of `count` nodes, shape `(count, degree)`.

    "one-way-ring" is the node before, "ring" those before and after, and "mesh" all others.
    "square" is the four around it on a torus that is as nearly square as `count` allows. No node
    is listed twice or as its own neighbour, so small counts have a lower degree.
    """
    count = checks.integer("count", count)
    nodes = np.arange(count)
    match checks.choice("topology", topology, TOPOLOGIES):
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
