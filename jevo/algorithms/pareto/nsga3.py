"""NSGA-III.

K. Deb and H. Jain, "An Evolutionary Many-Objective Optimization Algorithm Using Reference-Point-
Based Nondominated Sorting Approach", parts I and II, IEEE Transactions on Evolutionary
Computation 18(4), 2014.
"""

import jax.numpy as jnp
from jax import Array

from jevo.algorithms.pareto.base import ParetoAlgorithm, pooled
from jevo.core import Evaluator, Population, Struct, is_ordinary, random
from jevo.core.trees import rows
from jevo.operators.pareto.directions import reference_directions
from jevo.operators.pareto.niching import associate, niched_order
from jevo.operators.pareto.ranks import dominance_tournament, non_dominated_ranks
from jevo.operators.pareto.scaling import Hyperplane, from_ideal
from jevo.operators.starting import first_population


class NSGA3State(Struct):
    population: Population
    plane: Hyperplane


class NSGA3(ParetoAlgorithm[NSGA3State]):
    """NSGA-III: the best fronts survive, spread over one reference direction for each member."""

    name = "nsga3"

    crossover_rate: float = 1.0
    crossover_eta: float = 30.0

    def init(self, key: Array, evaluator: Evaluator) -> tuple[NSGA3State, Evaluator]:
        members, evaluator = first_population(key, self.population_size, evaluator)
        return NSGA3State(members, Hyperplane.around(members.cost)), evaluator

    def step(
        self, key: Array, state: NSGA3State, evaluator: Evaluator
    ) -> tuple[NSGA3State, Evaluator]:
        selection_key, breeding_key, niching_key = random.split(key, 3)
        size, members = self.population_size, state.population
        # Parents are drawn at random, but for a preference for the less infeasible.
        handicap = jnp.where(is_ordinary(members.cost), 0, members.cost)
        parents = dominance_tournament(selection_key, handicap, (2, size))
        first, second = rows(members.solutions, parents)
        children, evaluator = self._breed(breeding_key, first, second, evaluator)

        pool = pooled(children, members)
        ranks = non_dominated_ranks(pool.cost, size)
        plane = state.plane.updated(pool.cost, ranks == 0)
        directions = reference_directions(evaluator.objectives, size)
        niche, distance = associate(from_ideal(pool.cost, plane.ideal, plane.nadir), directions)
        survivors = niched_order(niching_key, ranks, niche, distance)[:size]
        return NSGA3State(rows(pool, survivors), plane), evaluator
