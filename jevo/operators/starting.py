"""The members with which a run begins."""

import jax
from jax import Array

from jevo.core import Evaluator, Population
from jevo.core.evaluation.evaluator import with_space
from jevo.core.types import Tree


def first_population(key: Array, size: int, evaluator: Evaluator) -> tuple[Population, Evaluator]:
    """Evaluate `size` starting points: shapes `(size, dim)` and `(size,)`."""
    solutions = evaluator.starting_points(key, size)
    cost, evaluator = evaluator(solutions)
    return Population(solutions, cost), evaluator


def points_about_start(key: Array, size: int, deviation: Array, evaluator: Evaluator) -> Array:
    """Return `size` starting points on the `Reals`, drawn with `deviation` `(dim,)` for a scale."""
    rescaled = with_space(evaluator, evaluator.space.replace(scale=deviation))
    return rescaled.starting_points(key, size)


def split_round_robin(members: Tree, groups: int) -> Tree:
    """Turn arrays `(n, ...)` into `(groups, n / groups, ...)`.

    They are dealt like cards, so that the user's starting points spread over the groups.
    """
    dealt: Tree = jax.tree.map(
        lambda leaf: leaf.reshape(-1, groups, *leaf.shape[1:]).swapaxes(0, 1), members
    )
    return dealt
