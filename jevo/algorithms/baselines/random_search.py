"""Random search, the baseline that any algorithm must beat."""

from jax import Array

from jevo.algorithms.sizes import require_room
from jevo.core import (
    Algorithm,
    Box,
    Discrete,
    Evaluator,
    Permutation,
    Population,
    Reals,
    Space,
    checks,
    static,
)
from jevo.core.problem.objectives import MOST_OBJECTIVES
from jevo.operators.starting import first_population


class RandomSearch(Algorithm[Population]):
    """Independent samples of the space: uniform, or on the `Reals` normal about the start.

    Args:
        population_size: Evaluations in each generation.
    """

    name = "random"
    spaces = (Box, Reals, Discrete, Permutation)
    objective_counts = range(1, MOST_OBJECTIVES + 1)

    population_size: int = static(default=100)

    def __post_init__(self) -> None:
        self._normalise(population_size=checks.integer("population_size", self.population_size))

    def check(self, space: Space) -> None:
        """Every space can be sampled, also one of the user's own, so only sizes are checked."""
        size = self.population_size
        require_room(size * space.dim, population_size=size, dim=space.dim)

    def init(self, key: Array, evaluator: Evaluator) -> tuple[Population, Evaluator]:
        return first_population(key, self.population_size, evaluator)

    def step(
        self, key: Array, state: Population, evaluator: Evaluator
    ) -> tuple[Population, Evaluator]:
        solutions = evaluator.space.sample(key, (self.population_size,))
        cost, evaluator = evaluator(solutions)
        return Population(solutions, cost), evaluator
