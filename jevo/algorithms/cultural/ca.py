"""The cultural algorithm with one population.

Reynolds's framework, as set out in section 2.2 of X. He, "Heuristics for Multi-Population Cultural
Algorithm", master's thesis, University of Windsor, 2015.
"""

from jax import Array

from jevo.algorithms.cultural.culture import CulturalAlgorithm, Culture
from jevo.core import Evaluator, Population, random


class CA(CulturalAlgorithm[Culture]):
    """Cultural algorithm: one population, guided by normative and situational knowledge.

    Args:
        population_size: Members, and evaluations in each generation.
        sources: `KnowledgeSource` objects, or these names, in a list or with commas between them:
            "normative", "situational", "topographic", "historic", "historic-invariant" and
            "historic-frozen". Each member follows a random one in each generation.
        acceptance: The share of the members, rounded up, from which the sources learn.
        crossover_rate: The chance that a gene follows the source. One gene always does.
        bound_repair: As for `DE`.
    """

    name = "ca"

    def init(self, key: Array, evaluator: Evaluator) -> tuple[Culture, Evaluator]:
        return self._first_culture(key, evaluator)

    def step(self, key: Array, state: Culture, evaluator: Evaluator) -> tuple[Culture, Evaluator]:
        choice_key, influence_key = random.split(key)
        state, islands = self._learn(state, evaluator.space, migrating=False)
        choice = random.integers(choice_key, len(state.beliefs), state.population.cost.shape)
        trials = self._influence(influence_key, state, islands, choice, evaluator.space)
        cost, evaluator = evaluator(trials)
        return self._replace_beaten(state, Population(trials, cost), choice), evaluator
