"""What the algorithms for several objectives share: how parents make children."""

from typing import TypeVar

import jax
import jax.numpy as jnp
from jax import Array

from jevo.algorithms.sizes import require_room
from jevo.core import (
    Algorithm,
    Box,
    Discrete,
    Evaluator,
    Permutation,
    Population,
    Space,
    checks,
    random,
    static,
    trees,
)
from jevo.core.problem.objectives import MOST_OBJECTIVES
from jevo.operators.genetic import variation
from jevo.operators.genetic.polynomial import polynomial_mutation, simulated_binary_crossover

State = TypeVar("State")


class ParetoAlgorithm(Algorithm[State]):
    """The settings of a genetic algorithm for several objectives.

    Args:
        population_size: Members, and evaluations in each generation.
        crossover: A name or a function `(key, first, second, space)`. By default simulated binary
            crossover on a `Box`, and otherwise the one that suits the space.
        crossover_rate: The chance that a child has two parents.
        crossover_eta: The distribution index of simulated binary crossover.
        mutation: A name or a function `(key, solution, space)`. By default polynomial mutation on
            a `Box`, and otherwise the one that suits the space.
        mutation_rate: The chance that a child goes through mutation.
        mutation_eta: The distribution index of polynomial mutation.
    """

    spaces = (Box, Discrete, Permutation)
    objective_counts = range(2, MOST_OBJECTIVES + 1)

    population_size: int = static(default=100)
    crossover: variation.Operator = static(default=None)
    crossover_rate: float = 0.9
    crossover_eta: float = 15.0
    mutation: variation.Operator = static(default=None)
    mutation_rate: float = 0.9
    mutation_eta: float = 20.0

    def __post_init__(self) -> None:
        self._normalise(
            population_size=checks.integer("population_size", self.population_size, 2),
            crossover=variation.checked("crossover", self.crossover),
            crossover_rate=checks.probability("crossover_rate", self.crossover_rate),
            crossover_eta=checks.real("crossover_eta", self.crossover_eta, 0),
            mutation=variation.checked("mutation", self.mutation),
            mutation_rate=checks.probability("mutation_rate", self.mutation_rate),
            mutation_eta=checks.real("mutation_eta", self.mutation_eta, 0),
        )

    def check(self, space: Space) -> None:
        super().check(space)
        size = self.population_size
        require_room(4 * size * (space.dim + 8), population_size=size, dim=space.dim)
        variation.choose("crossover", self.crossover, space)
        variation.choose("mutation", self.mutation, space)

    def _breed(
        self, key: Array, first: Array, second: Array, evaluator: Evaluator
    ) -> tuple[Population, Evaluator]:
        """Make and evaluate one child of each pair of parents, both `(n, dim)`."""
        mating_key, crossover_key, mutating_key, mutation_key = random.split(key, 4)
        space, each = evaluator.space, (len(first),)
        if self.crossover is None and isinstance(space, Box):
            mixed = simulated_binary_crossover(
                crossover_key, first, second, space, self.crossover_eta
            )
        else:
            mixed = variation.cross(crossover_key, first, second, space, self.crossover)
        mixed = trees.where(random.bernoulli(mating_key, self.crossover_rate, each), mixed, first)
        if self.mutation is None and isinstance(space, Box):
            mutants = polynomial_mutation(mutation_key, mixed, space, self.mutation_eta)
        else:
            mutants = variation.mutate(mutation_key, mixed, space, self.mutation)
        mutating = random.bernoulli(mutating_key, self.mutation_rate, each)
        children = trees.where(mutating, mutants, mixed)
        cost, evaluator = evaluator(children)
        return Population(children, cost), evaluator


def pooled(*groups: Population) -> Population:
    """Join populations into one."""
    pool: Population = jax.tree.map(lambda *parts: jnp.concatenate(parts), *groups)
    return pool
