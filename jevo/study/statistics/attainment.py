"""What a given share of runs have reached, in two or three objectives (Fonseca and Fleming)."""

import math

import numpy as np

from jevo.core.types import Floats
from jevo.results.fronts import Fronts


def attainment_surface(fronts: Fronts, share: float) -> Floats:
    """Return the best costs `(n, objectives)` that at least `share` of the runs equal or beat.

    They are in the order of the first objective. A run with no finite point reaches nothing.
    """
    import moocore

    finite = (costs[np.isfinite(costs).all(axis=1)] for costs in fronts.each())
    found = [costs for costs in finite if len(costs)]
    needed = math.ceil(share * len(fronts.values))
    if needed > len(found):
        return np.zeros((0, fronts.objectives))
    runs = np.repeat(np.arange(len(found)), [len(costs) for costs in found])
    percentile = 100 * (needed - 0.5) / len(found)
    corners = moocore.eaf(np.vstack(found), runs, percentiles=[percentile])[:, :-1]
    return np.asarray(corners[np.argsort(corners[:, 0], kind="stable")])
