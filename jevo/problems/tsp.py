"""The travelling salesman problem: the shortest closed tour through all cities."""

import operator
from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from jevo.core import Permutation, Problem, checks
from jevo.core.trees import rows
from jevo.core.types import AnyArray, Floats, Setting, Unchecked

MAX_CITIES = 5000
"""The distances of so many cities take 200 MB, and a run holds a few copies."""


class Cities(NamedTuple):
    """The data of a tour problem."""

    distances: AnyArray
    """`(n, n)`, from the row's city to the column's."""
    coordinates: AnyArray
    """`(n, 2)`, where to draw each city; None if that is not known."""


def tour_length(tour: Array, cities: Cities) -> Array:
    """Return the length of `tour` `(n,)`, with the way back to its first city."""
    return jnp.sum(rows(jnp.ravel(cities.distances), tour * len(tour) + jnp.roll(tour, -1)))


def squared_distances(points: Floats) -> Floats:
    """Return the squared distances `(n, n)` between `points` `(n, 2)` of a plane."""
    with np.errstate(over="ignore"):
        return np.asarray(sum(np.subtract.outer(axis, axis) ** 2 for axis in points.T))


def tour_problem(
    distances: Floats, coordinates: Floats | None, name: str, **made: Setting
) -> Problem:
    """Build the problem of `distances` `(n, n)`, clearing the diagonal. Results record `made`."""
    np.fill_diagonal(distances, 0)
    if not np.isfinite(distances).all():
        start, end = np.argwhere(~np.isfinite(distances))[0]
        raise ValueError(
            f"{name}: distances[{start}, {end}] is {distances[start, end]}; every distance must be "
            "finite, so give a missing road a large length"
        )
    longest = np.maximum(distances.max(axis=1), -distances.min(axis=1)).sum()
    return Problem(
        tour_length,
        Permutation(len(distances), distances),
        data=Cities(distances, coordinates),
        # Beyond 2^24, float32 cannot tell neighbouring whole lengths apart.
        dtype="float64" if longest > 2**24 else None,
        name=name,
        settings={"dim": len(distances), **made},
    )


def _tsp(
    *,
    dim: int | None = None,
    seed: int | None = None,
    coordinates: ArrayLike | None = None,
    distances: ArrayLike | None = None,
) -> Problem:
    """The shortest closed tour: of coordinates, of distances, or of `dim` random cities."""
    if coordinates is None and distances is None:
        dim = checks.integer("dim", 100 if dim is None else dim, 1, MAX_CITIES)
        seed = checks.integer("seed", seed or 0, 0)
        # NumPy promises that this generator's stream never changes.
        drawn = np.random.RandomState(seed).uniform(0, 100, (dim, 2))
        return tour_problem(np.sqrt(squared_distances(drawn)), drawn, "tsp", seed=seed)
    if dim is not None or seed is not None:
        raise ValueError("dim and seed draw random cities; leave them out when giving your own")
    points = None if coordinates is None else _table("coordinates", coordinates, columns=2)
    if points is not None and not np.isfinite(points).all():
        raise ValueError(
            f"coordinates holds {points[~np.isfinite(points)][0]}; give finite numbers"
        )
    if distances is None:
        assert points is not None
        return tour_problem(np.sqrt(squared_distances(points)), points, "tsp")
    matrix = _table("distances", distances)
    if points is not None and len(points) != len(matrix):
        raise ValueError(
            f"coordinates has {len(points)} cities and distances {len(matrix)}; make them agree"
        )
    return tour_problem(matrix, points, "tsp")


def _table(name: str, values: Unchecked, columns: int | None = None) -> Floats:
    wanted = f"give numbers of shape (n, {columns or 'n'}), for 1 to {MAX_CITIES} cities"
    if (count := operator.length_hint(values)) > MAX_CITIES:
        raise ValueError(f"{name} has {count} rows; {wanted}")
    first_row = values[0] if count and isinstance(values, Sequence | np.ndarray) else ()
    if (width := operator.length_hint(first_row)) > MAX_CITIES:
        raise ValueError(f"{name} has {width} columns; {wanted}")
    try:
        table = np.array(np.ma.asarray(values, np.float64).filled(np.nan))
    except (TypeError, ValueError):
        raise TypeError(f"{name}={values!r:.60} is not a table of numbers; {wanted}") from None
    if table.ndim != 2 or not table.size or table.shape[1] != (columns or len(table)):
        raise ValueError(f"{name} has shape {table.shape}; {wanted}")
    return table


PROBLEMS = {"tsp": _tsp}
