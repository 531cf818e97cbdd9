"""Situational knowledge (section 2.2), which the thesis describes but does not use."""

import jax.numpy as jnp
from jax import Array

from jevo.algorithms.cultural.knowledge.source import Draws, Island, KnowledgeSource
from jevo.core import Population, checks
from jevo.operators.selection import keep_strictly_better


class Situational(KnowledgeSource[Population]):
    """The best solution known, the *exemplar*, towards which members step.

    Args:
        weight: The size of a step, as a share of the region's width.
    """

    weight: float = 0.2

    def __post_init__(self) -> None:
        self._normalise(weight=checks.real("weight", self.weight, 0))

    def init(self, island: Island) -> Population:
        return island.accepted.take(0)

    def update(self, belief: Population, island: Island) -> Population:
        return keep_strictly_better(belief, island.accepted.take(0))

    def influence(self, draws: Draws, belief: Population, island: Island) -> Array:
        """Move each gene to the exemplar's side, or to either side if the two agree."""
        genes, step = island.members.solutions, self.weight * draws.normal * island.width[None]
        side = jnp.sign(belief.solutions[None] - genes)
        return genes + jnp.where(side == 0, step, side * jnp.abs(step))

    def blend(self, belief: Population, neighbours: Population) -> Population:
        return keep_strictly_better(belief, neighbours.best())
