"""Answering all the runs of a batch in one callback."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import jax
import numpy as np

from jevo.core.types import AnyArray, HostArray, PyTree, Solutions


class Points(NamedTuple):
    """The points of a call, with the leading axis n."""

    genes: AnyArray
    solutions: Solutions
    active: AnyArray
    keys: AnyArray | None


Answer = Callable[[Points, PyTree, bool], tuple[HostArray, HostArray]]
"""Maps points, their data, and whether they begin with the first run's, to arrays `(n, ...)`."""


def for_all_runs(answer: Answer, points: Points, data: PyTree) -> tuple[HostArray, ...]:
    """Call `answer` on arrays that have the axes of `vmap` in front, of length 1 where shared.

    The runs' points go into one call, unless each run has data of its own: its landscape.
    """
    if not (axes := points.active.ndim - 1):
        return answer(points, data, True)
    lanes = np.broadcast_shapes(*(array.shape[:axes] for array in jax.tree.leaves((points, data))))
    shared = all(math.prod(array.shape[:axes]) == 1 for array in jax.tree.leaves(data))
    count = 1 if shared else math.prod(lanes)

    def group(array: HostArray, index: int) -> HostArray:
        whole = np.broadcast_to(array, (*lanes, *array.shape[axes:]))
        return np.asarray(whole.reshape(count, -1, *array.shape[axes + 1 :])[index])

    def own(array: HostArray, index: int) -> HostArray:
        lane = np.minimum(np.unravel_index(index, lanes), np.subtract(array.shape[:axes], 1))
        return np.asarray(array[tuple(lane)])

    parts = [
        answer(
            jax.tree.map(functools.partial(group, index=index), points),
            jax.tree.map(functools.partial(own, index=index), data),
            index == 0,
        )
        for index in range(count)
    ]
    joined = zip(*parts, strict=True)
    return tuple(np.reshape(each, (*lanes, -1, *each[0].shape[1:])) for each in joined)
