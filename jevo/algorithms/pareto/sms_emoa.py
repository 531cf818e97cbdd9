"""SMS-EMOA.

N. Beume, B. Naujoks and M. Emmerich, "SMS-EMOA: Multiobjective Selection Based on Dominated
Hypervolume", European Journal of Operational Research 181(3), 2007.
"""

import jax.numpy as jnp
from jax import Array

from jevo.algorithms.pareto.base import ParetoAlgorithm, pooled
from jevo.core import Evaluator, Population, checks, random, static
from jevo.core.trees import rows
from jevo.operators.kernels.ranking import ascending
from jevo.operators.pareto.contributions import thin_by_hypervolume
from jevo.operators.pareto.ranks import dominance_tournament, non_dominated_ranks
from jevo.operators.pareto.scaling import from_ideal, highest_costs, lowest_costs
from jevo.operators.starting import first_population

_REFERENCE = 11.0
"""Where the hypervolume ends, on a scale from 0 to 1. So far out, a front keeps its ends."""


class SMSEMOA(ParetoAlgorithm[Population]):
    """SMS-EMOA: of the last front, the members that add least to its hypervolume go.

    Args:
        offspring: Children, and so evaluations, in each generation. By default one for each
            member; the paper has 1.
    """

    name = "sms-emoa"
    objective_counts = range(2, 4)

    offspring: int | None = static(default=None)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.offspring is not None:
            limits = 1, self.population_size
            count = checks.integer("offspring", self.offspring, *limits, why="(population_size)")
            self._normalise(offspring=count)

    def init(self, key: Array, evaluator: Evaluator) -> tuple[Population, Evaluator]:
        return first_population(key, self.population_size, evaluator)

    def step(
        self, key: Array, state: Population, evaluator: Evaluator
    ) -> tuple[Population, Evaluator]:
        selection_key, breeding_key = random.split(key)
        size = self.population_size
        parents = dominance_tournament(selection_key, state.cost, (2, self.offspring or size))
        first, second = rows(state.solutions, parents)
        children, evaluator = self._breed(breeding_key, first, second, evaluator)

        pool = pooled(state, children)
        ranks = non_dominated_ranks(pool.cost, size)
        last = ranks[ascending(ranks)[size - 1]]
        safe, contested = ranks < last, ranks == last
        box = lowest_costs(pool.cost, contested), highest_costs(pool.cost, contested)
        reference = jnp.full(evaluator.objectives, _REFERENCE, evaluator.dtype)
        room = size - jnp.sum(safe, dtype=jnp.int32)
        chosen = thin_by_hypervolume(from_ideal(pool.cost, *box), reference, contested, room)
        return rows(pool, ascending(~(safe | chosen))[:size]), evaluator
