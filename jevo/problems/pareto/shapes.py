"""The surfaces on which the suites' fronts lie, and even samples of them."""

from collections.abc import Callable
from types import ModuleType

import jax.numpy as jnp
import numpy as np

from jevo.core.types import AnyArray, Floats
from jevo.operators.pareto.directions import reference_directions
from jevo.problems.trigonometry import sin_pi

FRONT_POINTS = 1000
_CANDIDATES = 2**13
_GRID = np.linspace(0, 1, 2**16 + 1)


def nested_products(kept: AnyArray, turned: AnyArray, xp: ModuleType = jnp) -> AnyArray:
    """Make `(objectives, ...)` of two factors for each coordinate, `(objectives - 1, ...)`.

    The first objective is the product of all `kept`. Each further one has a factor fewer, and
    then the next of `turned`.
    """
    product, values = 1, []
    for keep, turn in zip(kept, turned, strict=True):
        values.append(product * turn)
        product = product * keep
    return xp.stack([product, *reversed(values)])


def quarter_turn(x: AnyArray, xp: ModuleType = jnp) -> tuple[AnyArray, AnyArray]:
    """Return the sine and the cosine of `x` right angles."""
    if xp is np:
        return np.sin(np.pi * x / 2), np.sin(np.pi * (1 - x) / 2)
    return sin_pi(x / 2), sin_pi((1 - x) / 2)


def simplex_points(objectives: int) -> Floats:
    """Return points `(n, objectives)` whose coordinates sum to 1."""
    return reference_directions(objectives, FRONT_POINTS if objectives != 3 else 990)


def sphere_points(objectives: int) -> Floats:
    """Return points `(n, objectives)` of the unit sphere with no negative coordinate."""
    points = simplex_points(objectives)
    return np.asarray(points / np.linalg.norm(points, axis=1, keepdims=True))


def at_record_lows(function: Callable[[Floats], Floats], shares: Floats) -> Floats:
    """Map `shares` from 0 to 1 onto those x from 0 to 1 where `function` is below all before."""
    values = function(_GRID)
    lows = _GRID[values < np.minimum.accumulate(np.append(np.inf, values[:-1]))]
    return np.asarray(lows[np.rint(shares * (len(lows) - 1)).astype(int)])


def spread_over(surface: Callable[[Floats], Floats], coordinates: int) -> Floats:
    """Sample `surface`, from `(coordinates, n)` in the unit cube to `(objectives, n)`, evenly."""
    # The powers of a generalised golden ratio fill a cube evenly. Stretching reaches its faces.
    ratio = 2.0
    for _ in range(64):
        ratio = (1 + ratio) ** (1 / (coordinates + 1))
    cube = np.outer(ratio ** -np.arange(1.0, coordinates + 1), np.arange(_CANDIDATES)) % 1
    corners = np.tri(coordinates + 1, coordinates, -1).T
    candidates = surface(np.hstack([corners, np.clip(1.1 * cube - 0.05, 0, 1)]))
    scaled = candidates / np.ptp(candidates, axis=1, keepdims=True)
    gaps, chosen = np.full(scaled.shape[1], np.inf), list(range(coordinates + 1))
    for turn in range(FRONT_POINTS):
        if turn == len(chosen):
            chosen.append(int(np.argmax(gaps)))
        gaps = np.minimum(gaps, np.sum((scaled - scaled[:, chosen[turn], None]) ** 2, axis=0))
    return np.asarray(candidates[:, chosen].T)
