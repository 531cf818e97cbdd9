"""A chain of evaluations in which each point depends on the cost of the one before."""

import jax
import jax.numpy as jnp
from jax import Array

from jevo.core import DynamicProblem, Evaluator, Population, trees
from jevo.core.evaluation.evaluator import problem_of
from jevo.operators.kernels.loops import all_at_once
from jevo.operators.selection import keep_better

_TURNS_UNROLLED = 8

_Part = tuple[Array, Array]


def paste_in_turn(
    start: Population, donors: Array, masks: Array, evaluator: Evaluator
) -> tuple[Population, Evaluator]:
    """Paste the marked genes of each donor into `start` `(dim,)`, unless that raises its cost.

    `donors` and `masks` are `(n, dim)`. It takes n evaluations.
    """

    def paste(
        carry: tuple[Population, Evaluator], part: _Part
    ) -> tuple[tuple[Population, Evaluator], None]:
        (best, evaluator), (donor, mask) = carry, part
        pasted = jnp.where(mask, donor, best.solutions)
        cost, evaluator = evaluator(pasted)
        return (keep_better(best, Population(pasted, cost)), evaluator), None

    problem = problem_of(evaluator)
    if all_at_once(evaluator) and not (problem.noisy or isinstance(problem, DynamicProblem)):
        return _paste_then_count(start, donors, masks, evaluator)
    return jax.lax.scan(paste, (start, evaluator), (donors, masks))[0]


def _paste_then_count(
    start: Population, donors: Array, masks: Array, evaluator: Evaluator
) -> tuple[Population, Evaluator]:
    """Find the chain's points first, and then count them in one batch.

    Counting takes most of a turn's launches. This needs an objective that repeats its values.
    """
    # Without this, XLA works out the donors again in each kernel that reads one.
    start, donors = jax.lax.optimization_barrier((start, donors))
    turns = jnp.arange(len(donors), dtype=jnp.int32)

    def paste(best: Population, part: tuple[Array, ...]) -> tuple[Population, tuple[Array, Array]]:
        donor, mask, affordable = part
        pasted = jnp.where(mask, donor, best.solutions)
        cost = evaluator(pasted, active=affordable)[0]
        return keep_better(best, Population(pasted, cost)), (pasted, cost <= best.cost)

    parts = donors, masks, turns < evaluator.remaining
    points, kept = jax.lax.scan(paste, start, parts, unroll=_TURNS_UNROLLED)[1]
    cost, after = evaluator(points)
    last = trees.rows(Population(points, cost), jnp.max(jnp.where(kept, turns, 0)))
    return trees.where(kept.any(), last, start), after
