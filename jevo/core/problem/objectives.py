"""The number of a problem's objectives, their directions, and the settings that several have."""

import numpy as np

from jevo.core import checks
from jevo.core.conversion import as_reals
from jevo.core.types import AnyArray, Floats, Maximize, Unchecked
from jevo.machine import require_memory

MOST_OBJECTIVES = 64
"""Comparisons are written out for each objective, so more would take long to compile."""
FRONT_SIZE = 100


def value_shape(objectives: int) -> tuple[int, ...]:
    """Return the shape of one point's value, or cost."""
    return () if objectives == 1 else (objectives,)


def minimised(values: AnyArray, maximize: Maximize) -> AnyArray:
    """Change the sign of what is maximised, in NumPy or JAX. Doing so twice changes nothing."""
    if isinstance(maximize, bool):
        return -values if maximize else values
    signs = np.where(maximize, -1, 1).astype(values.dtype)
    return values * signs.reshape((1,) * (values.ndim - 1) + (-1,))


def worst_value(maximize: Maximize) -> Floats:
    """Return the value that any other beats, with the shape of `maximize`."""
    return np.where(maximize, -np.inf, np.inf)


def checked_flags(maximize: Unchecked, objectives: int) -> Maximize:
    """Check `maximize`, and return one flag if all objectives share it."""
    if objectives == 1 or not (isinstance(maximize, tuple | list) or np.ndim(maximize)):
        return checks.flag("maximize", maximize)
    if len(maximize) != objectives:
        raise ValueError(
            f"maximize={maximize!r:.80} has {len(maximize)} flags, and objectives={objectives}; "
            "give one flag, or one for each"
        )
    flags = tuple(checks.flag(f"maximize[{i}]", flag) for i, flag in enumerate(maximize))
    return flags if len(set(flags)) > 1 else flags[0]


def checked_front_size(size: Unchecked, objectives: int, dim: int) -> int:
    """Check `front_size`. It leaves room for the best point in each objective."""
    checked = checks.integer("front_size", size, objectives, why="(one for each objective)")
    if objectives > 1:
        subject = f"a front of front_size={size} at dim={dim}"
        require_memory(16 * checked * (dim + objectives), subject, "lower one of these")
    return checked


def checked_front(front: Unchecked, objectives: int) -> tuple[tuple[float, ...], ...] | None:
    """Check `optimal_front`, and return it in a form that can be hashed."""
    if front is None:
        return None
    if objectives == 1:
        raise ValueError("optimal_front is for several objectives; for one, give optimum")
    return tuple(map(tuple, checked_points("optimal_front", front, objectives).tolist()))


def checked_points(name: str, given: Unchecked, objectives: int) -> Floats:
    """Return finite objective values `(n, objectives)`, with n at least 1."""
    if isinstance(given, np.ndarray):
        require_memory(100 * given.size, f"{name} of shape {given.shape}", "give fewer points")
    points = as_reals(given)
    if points is None or points.shape[1:] != (objectives,) or not len(points):
        found = f"={given!r:.80}" if points is None else f" has shape {points.shape}, and"
        raise ValueError(f"{name}{found} must be numbers of shape (n, {objectives})")
    if not np.isfinite(points).all():
        raise ValueError(f"{name} holds {points[~np.isfinite(points)][0]}; give finite numbers")
    return points


def counted_objectives(counts: range) -> str:
    """Put the numbers of objectives that an algorithm takes into words."""
    if len(counts) == 1:
        return f"{counts[0]} objective{'s' * (counts[0] > 1)}"
    if counts[-1] >= MOST_OBJECTIVES:
        return f"{counts[0]} or more objectives"
    return f"{counts[0]} {'or' if len(counts) == 2 else 'to'} {counts[-1]} objectives"


def check_count(found: int, objectives: int) -> None:
    """Raise unless an objective has returned as many values as it has objectives."""
    if found != objectives:
        raise ValueError(
            f"objective returned {found} value{'s' * (found != 1)} for one solution, "
            f"and objectives={objectives}; make them agree"
        )


def how_to_declare(count: int) -> str:
    """End the error about an objective that returned `count` values where one was expected."""
    if not 1 < count <= MOST_OBJECTIVES:
        return ""
    return f". If they are to be traded off, pass objectives={count} to Problem or jevo.pareto"
