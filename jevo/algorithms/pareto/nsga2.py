"""NSGA-II.

K. Deb, A. Pratap, S. Agarwal and T. Meyarivan, "A Fast and Elitist Multiobjective Genetic
Algorithm: NSGA-II", IEEE Transactions on Evolutionary Computation 6(2), 2002.
"""

from jax import Array

from jevo.algorithms.pareto.base import ParetoAlgorithm, pooled
from jevo.core import Evaluator, Population, random
from jevo.core.trees import rows
from jevo.operators.pareto.crowding import crowded_order
from jevo.operators.pareto.ranks import ordered_tournament
from jevo.operators.starting import first_population


class NSGA2(ParetoAlgorithm[Population]):
    """NSGA-II: the best fronts survive, and of the last one the least crowded members."""

    name = "nsga2"

    def init(self, key: Array, evaluator: Evaluator) -> tuple[Population, Evaluator]:
        members, evaluator = first_population(key, self.population_size, evaluator)
        return self._survivors(members), evaluator

    def step(
        self, key: Array, state: Population, evaluator: Evaluator
    ) -> tuple[Population, Evaluator]:
        selection_key, breeding_key = random.split(key)
        size = self.population_size
        first, second = rows(state.solutions, ordered_tournament(selection_key, size, (2, size)))
        children, evaluator = self._breed(breeding_key, first, second, evaluator)
        return self._survivors(pooled(children, state)), evaluator

    def _survivors(self, pool: Population) -> Population:
        """The members stand best first, so a tournament compares only their places."""
        return rows(pool, crowded_order(pool.cost, self.population_size))
