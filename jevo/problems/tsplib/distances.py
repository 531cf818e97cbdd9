"""TSPLIB's distances. Each rule maps coordinates `(n, 2)` to whole distances `(n, n)`."""

import numpy as np

from jevo.core.types import Floats
from jevo.problems.tsp import squared_distances

# The format fixes these two constants, and the published optima depend on them.
_PI = 3.141592
_EARTH_RADIUS = 6378.388


def _euclidean(points: Floats) -> Floats:
    return np.floor(np.sqrt(squared_distances(points)) + 0.5)


def _rounded_up(points: Floats) -> Floats:
    return np.ceil(np.sqrt(squared_distances(points)))


def _pseudo_euclidean(points: Floats) -> Floats:
    return np.ceil(np.sqrt(squared_distances(points) / 10))


def _geographical(points: Floats) -> Floats:
    latitude, longitude = (_PI * degrees(points) / 180).T
    across = np.cos(np.subtract.outer(longitude, longitude))
    apart = np.cos(np.subtract.outer(latitude, latitude))
    together = np.cos(np.add.outer(latitude, latitude))
    cosine = 0.5 * ((1 + across) * apart - (1 - across) * together)
    return np.asarray(np.floor(_EARTH_RADIUS * np.arccos(np.clip(cosine, -1, 1)) + 1))


def degrees(points: Floats) -> Floats:
    """Turn GEO's degrees and minutes, written DDD.MM, into degrees."""
    whole = np.trunc(points)
    return np.asarray(whole + 5 * (points - whole) / 3)


RULES = {
    "EUC_2D": _euclidean,
    "CEIL_2D": _rounded_up,
    "ATT": _pseudo_euclidean,
    "GEO": _geographical,
}

TRIANGLES = {
    "UPPER_ROW": (np.triu, 1),
    "LOWER_ROW": (np.tril, -1),
    "UPPER_DIAG_ROW": (np.triu, 0),
    "LOWER_DIAG_ROW": (np.tril, 0),
    "UPPER_COL": (np.tril, -1),
    "LOWER_COL": (np.triu, 1),
    "UPPER_DIAG_COL": (np.tril, 0),
    "LOWER_DIAG_COL": (np.triu, 0),
}
"""The half that each layout fills row by row; by columns, one half lists the other's rows."""
