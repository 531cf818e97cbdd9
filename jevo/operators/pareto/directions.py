"""Reference directions: evenly spread weights, one for each part of a front."""

import functools
import itertools
import math

import numpy as np
from numpy.typing import NDArray

from jevo.core import checks
from jevo.machine import require_memory


def reference_directions(objectives: int, count: int) -> NDArray[np.float64]:
    """Return `count` rows of `objectives` weights that sum to 1, spread evenly.

    They are the largest lattice of Das and Dennis (1998) that fits, such as 91 points for three
    objectives. Further rows go one by one into the widest gap.
    """
    objectives = checks.integer("objectives", objectives, 2)
    count = checks.integer("count", count)
    # The lattice from which gaps are filled has up to `objectives` times as many points.
    require_memory(
        32 * count * objectives**2, f"{count} directions in {objectives} objectives", "use fewer"
    )
    return _directions(objectives, count).copy()


@functools.lru_cache(maxsize=16)
def _directions(objectives: int, count: int) -> NDArray[np.float64]:
    from scipy.spatial import KDTree

    parts = 1
    while math.comb(parts + objectives, objectives - 1) <= count:
        parts += 1
    chosen = _lattice(objectives, parts)[:count]
    if len(chosen) == count:
        return chosen
    spare = _lattice(objectives, parts + 1)
    if parts + 1 < objectives:
        # So coarse a lattice has no point inside; this is Deb and Jain's inner layer.
        spare = (spare + 1 / objectives) / 2
    gaps, extra = np.asarray(KDTree(chosen).query(spare)[0]), []
    for _ in range(count - len(chosen)):
        # Rounding makes ties fall alike on every processor.
        extra.append(spare[np.argmax(gaps.round(9))])
        gaps = np.minimum(gaps, np.linalg.norm(spare - extra[-1], axis=1))
    return np.vstack([chosen, *extra])


def _lattice(objectives: int, parts: int) -> NDArray[np.float64]:
    """Return every way to deal `parts` equal shares to the objectives."""
    slots = parts + objectives - 1
    dividers = np.array(list(itertools.combinations(range(slots), objectives - 1)))
    return np.asarray((np.diff(dividers, axis=1, prepend=-1, append=slots) - 1) / parts)


def nearest_directions(directions: NDArray[np.float64], count: int) -> NDArray[np.int32]:
    """Return the `count` nearest to each direction, itself first: `(directions, count)`."""
    from scipy.spatial import KDTree

    nearest = KDTree(directions).query(directions, list(range(1, count + 1)))[1]
    return np.asarray(nearest, np.int32)
