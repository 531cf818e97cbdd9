"""Normative knowledge (section 3.2.1)."""

import jax.numpy as jnp
from jax import Array

from jevo.algorithms.cultural.knowledge.source import Draws, Island, KnowledgeSource
from jevo.core import Struct, trees


class Intervals(Struct):
    """Equation 5: each gene's bounds, and the cost of the member that set them. All `(dim,)`."""

    lower: Array
    upper: Array
    lower_cost: Array
    upper_cost: Array


class Normative(KnowledgeSource[Intervals]):
    """The interval in which each gene has done well. It is the region of the sources after it."""

    def init(self, island: Island) -> Intervals:
        unknown = jnp.full_like(island.lower, jnp.inf)
        return Intervals(*island.box.bounds(unknown.shape), unknown, unknown)

    def update(self, belief: Intervals, island: Island) -> Intervals:
        """Equations 6 to 9, for each accepted member in turn, best first."""
        genes, cost = island.accepted.solutions, island.accepted.cost
        lower, lower_cost = _lower_bound(belief.lower, belief.lower_cost, genes, cost)
        mirrored, upper_cost = _lower_bound(-belief.upper, belief.upper_cost, -genes, cost)
        return Intervals(lower, -mirrored, lower_cost, upper_cost)

    def influence(self, draws: Draws, belief: Intervals, island: Island) -> Array:
        """Equation 10: a gene inside its interval takes a step, and one outside jumps in."""
        genes, lower, upper = island.members.solutions, belief.lower[None], belief.upper[None]
        inside = (genes >= lower) & (genes <= upper)
        width = upper - lower
        return jnp.where(inside, genes + draws.normal * width / 2, lower + draws.uniform * width)

    def blend(self, belief: Intervals, neighbours: Intervals) -> Intervals:
        """Equation 11: adopt a neighbour's intervals if all lie inside ours and cost no more."""
        for index in range(len(neighbours.lower)):
            theirs = trees.take(neighbours, index)
            inside = (theirs.lower >= belief.lower) & (theirs.upper <= belief.upper)
            cheap = (theirs.lower_cost <= belief.lower_cost) & (
                theirs.upper_cost <= belief.upper_cost
            )
            belief = trees.where(jnp.all(inside & cheap), theirs, belief)
        return belief

    def region(self, belief: Intervals, island: Island) -> tuple[Array, Array]:
        return belief.lower, belief.upper


def _lower_bound(bound: Array, held: Array, genes: Array, cost: Array) -> tuple[Array, Array]:
    """Equations 6 and 7 for `genes` `(accepted, dim)` at once. `held` is the cost of `bound`.

    Costs rise down the rows, so only the first can move the bound inward.
    """
    better = cost[0] < held
    bound, held = jnp.where(better, genes[0], bound), jnp.where(better, cost[0], held)
    lowest = jnp.min(genes, axis=0)
    its_cost = jnp.min(jnp.where(genes == lowest[None], cost[:, None], jnp.inf), axis=0)
    return jnp.minimum(lowest, bound), jnp.where(lowest < bound, its_cost, held)
