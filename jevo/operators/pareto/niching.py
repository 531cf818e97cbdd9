"""NSGA-III's choice among the points of a front, by reference directions (Deb and Jain, 2014)."""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core import random
from jevo.core.evaluation.dominance import for_each_row
from jevo.core.trees import rows
from jevo.core.types import Floats
from jevo.operators.kernels.ranking import ascending, inverse


def associate(points: Array, directions: Floats) -> tuple[Array, Array]:
    """Return the line nearest to each of the normalised `points`, and its squared distance."""
    lines = jnp.asarray(directions / np.linalg.norm(directions, axis=1)[:, None], points.dtype)
    lengths = jnp.linalg.norm(points, axis=1, keepdims=True)
    columns = lines.T

    def nearest(unit: Array) -> Array:
        # Unlike cosines, chords tell close directions apart in float32.
        chords = functools.reduce(jnp.add, map(lambda a, b: (a - b) ** 2, columns, unit))
        return jnp.argmin(chords).astype(jnp.int32)

    niche = for_each_row(nearest, points / jnp.where(lengths > 0, lengths, 1), width=len(lines))
    line = rows(lines, niche)
    along = jnp.sum(points * line, axis=1, keepdims=True)
    return niche, jnp.sum((points - along * line) ** 2, axis=1)


def niched_order(key: Array, ranks: Array, niche: Array, distance: Array) -> Array:
    """Return the indices `(n,)` in the order in which NSGA-III would admit the points.

    Front by front, the niche with the fewest members takes one: the nearest to its line if it is
    empty, else any. So a point's turn is its place in its niche's queue, and no loop is needed.
    """
    count = len(ranks)
    in_queue, between_niches = random.uniform(key, (2, count))
    # Sorting by niche and then by rank is sorting by one number, if that fits.
    group = (niche * count + ranks,) if count < 2**15 else (niche, ranks)
    nearest = _place_in_niche(niche, ascending(*group, distance)) == 0
    turn = _place_in_niche(niche, ascending(*group, jnp.where(nearest, -1, in_queue)))
    return ascending(ranks, turn, between_niches)


def _place_in_niche(niche: Array, order: Array) -> Array:
    """Given an `order` that keeps each niche together, count each point's place in its own."""
    ordered, index = rows(niche, order), jnp.arange(len(order), dtype=jnp.int32)
    starts = jax.lax.cummax(jnp.where(ordered != jnp.roll(ordered, 1), index, 0))
    return rows(index - starts, inverse(order))
