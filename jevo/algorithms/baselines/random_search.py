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
    Struct,
    checks,
    static,
)
from jevo.core.problem.objectives import MOST_OBJECTIVES
from jevo.operators.starting import first_population


class Samples(Struct):
    population: Population
    """The latest."""
    centre: Array | None
    """On the `Reals`, where the run began. Only `init` is told of a start that is the run's own."""


class RandomSearch(Algorithm[Samples]):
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

    def init(self, key: Array, evaluator: Evaluator) -> tuple[Samples, Evaluator]:
        members, after = first_population(key, self.population_size, evaluator)
        space = evaluator.space
        return Samples(members, space.centre if isinstance(space, Reals) else None), after

    def step(self, key: Array, state: Samples, evaluator: Evaluator) -> tuple[Samples, Evaluator]:
        space = evaluator.space
        if state.centre is not None:
            space = space.replace(centre=state.centre)
        solutions = space.sample(key, (self.population_size,))
        cost, evaluator = evaluator(solutions)
        return state.replace(population=Population(solutions, cost)), evaluator
