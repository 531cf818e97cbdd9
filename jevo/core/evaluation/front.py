"""The bounded archive of a run's feasible, non-dominated points.

While they fit, it holds exactly those of all the points evaluated. Beyond that it drops the ones
that are nearest to being dominated, but never the best in an objective.
"""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import DTypeLike

from jevo.core import forms, trees
from jevo.core.checks import INT32_MAX
from jevo.core.evaluation.cost import is_ordinary
from jevo.core.evaluation.dominance import (
    as_columns,
    count_where,
    for_each_row,
    least_where,
    undominated,
)
from jevo.core.problem.definition import Problem
from jevo.core.problem.objectives import minimised
from jevo.core.struct import Struct
from jevo.core.types import Maximize

_FEWEST_AT_ONCE = 128
_CANDIDATES = 24
_STEPS_IN_A_SPAN = 2**16
_MOST_STEPS = 2**23


class Front(Struct):
    """`solutions` `(size, dim)` and their `values` `(size, objectives)`, NaN in empty rows."""

    solutions: Array
    values: Array

    @classmethod
    def empty(cls, problem: Problem, dtype: DTypeLike) -> "Front":
        """Return the archive of a run that has evaluated nothing."""
        space, size = problem.space, problem.front_size
        return cls(
            jnp.zeros((size, space.dim), space.dtype),
            jnp.full((size, problem.objectives), np.nan, dtype),
        )

    def joined(self, points: "Front", maximize: Maximize) -> "Front":
        """Return the archive after it was offered `points`, any number of them."""
        count, at_once = len(points.values), max(len(self.values), _FEWEST_AT_ONCE)
        if count <= at_once:
            return self._merged(points, maximize)
        # Dropping most points in one go would leave gaps, and cost the square of their number.
        turns = -(-count // at_once)
        padding = ((0, -count % turns), (0, 0))
        padded = Front(
            jnp.pad(points.solutions, padding),
            jnp.pad(points.values, padding, constant_values=np.nan),
        )
        parts = jax.tree.map(lambda leaf: leaf.reshape(turns, -1, leaf.shape[1]), padded)
        return jax.lax.scan(lambda now, part: (now.joined(part, maximize), None), self, parts)[0]

    def _merged(self, points: "Front", maximize: Maximize) -> "Front":
        both: Front = jax.tree.map(lambda *parts: jnp.concatenate(parts), self, points)
        # NaN neither dominates nor is dominated.
        cost = minimised(both.values, maximize)
        standing = undominated(cost) & ~jnp.isnan(cost[:, 0])
        both = both.replace(values=jnp.where(standing[:, None], both.values, np.nan))
        return trees.rows(both, _descending(_worth(cost, standing))[: len(self.values)])


def _descending(worth: Array) -> Array:
    """Return the indices that sort `int32` values, highest first. Counting beats XLA's sort."""
    worth, index = forms.barrier(worth), jnp.arange(len(worth), dtype=jnp.int32)

    def place(own_worth: Array, own: Array) -> Array:
        return count_where(worth + (index < own) > own_worth)

    places = for_each_row(place, worth, index, width=len(worth))
    return index.at[places].set(index, mode="promise_in_bounds", unique_indices=True)


def _worth(cost: Array, standing: Array) -> Array:
    """Return how much worse each point would have to be for another to dominate it: `(n,)`.

    Only points of a lower sum count as others, so that of two close points one stays. Those not
    `standing` are worth -1.
    """
    exact, index = as_columns(cost), jnp.arange(len(cost), dtype=jnp.int32)
    columns = _in_steps(exact, standing)
    total = jnp.where(standing, jnp.sum(columns, axis=0, dtype=jnp.int32), INT32_MAX)

    def margin(point: Array, own_total: Array, own: Array) -> Array:
        lead = functools.reduce(jnp.maximum, map(jnp.subtract, columns, point))
        return least_where(total - (index < own) < own_total, lead, 2 * _MOST_STEPS)

    margins = for_each_row(margin, columns.T, total, index, width=len(cost))
    ends = jnp.argmin(jnp.where(standing[None], exact, np.inf), axis=1)
    is_end = (index[None] == ends[:, None]).any(axis=0)
    return jnp.where(standing, jnp.where(is_end, 3 * _MOST_STEPS, jnp.maximum(margins, 0)), -1)


def _in_steps(columns: Array, standing: Array) -> Array:
    """Put all objectives `(objectives, n)` on one scale of whole numbers.

    An objective's span leaves out about its worst tenth, where a front often has far outliers.
    """
    usable = standing[None] & is_ordinary(columns)
    lowest = jnp.min(columns, axis=1, keepdims=True, where=usable, initial=np.inf)
    above = jnp.where(usable, columns - lowest, 0)
    # A few dozen candidates find that quantile well enough, and spare a sort.
    candidates = above[:, :: max(1, len(standing) // _CANDIDATES)]
    beyond = jax.vmap(jax.vmap(count_where))(above[:, None] > candidates[:, :, None])
    span = jnp.max(jnp.where(10 * beyond >= jnp.sum(standing), candidates, 0), axis=1)
    span = jnp.where(span > 0, span, jnp.maximum(above.max(axis=1), np.finfo(span.dtype).tiny))
    steps = jnp.where(usable, above / span[:, None] * _STEPS_IN_A_SPAN, jnp.nan_to_num(columns))
    whole: Array = forms.barrier(jnp.clip(steps, -_MOST_STEPS, _MOST_STEPS).astype(jnp.int32))
    return whole
