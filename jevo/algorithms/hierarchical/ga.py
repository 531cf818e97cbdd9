"""The hierarchical genetic algorithm.

J. Martikainen and S. J. Ovaska, "Hierarchical Two-Population Genetic Algorithm", International
Journal of Computational Intelligence Research 2(4), 2006.
"""

import operator

import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.algorithms.hierarchical.levels import Levels, Plan
from jevo.algorithms.hierarchical.stages import breed, promote
from jevo.algorithms.sizes import require_room
from jevo.core import (
    Algorithm,
    Box,
    Discrete,
    Evaluator,
    Permutation,
    Population,
    Space,
    Struct,
    checks,
    forms,
    random,
    static,
    trees,
)
from jevo.core.trees import rows
from jevo.core.types import Unchecked
from jevo.operators.genetic import variation
from jevo.operators.kernels.ranking import ascending
from jevo.operators.starting import first_population

_MOST_LEVELS = 1000
_PLAN_NUMBERS = 16
"""The room that working out a `Plan` takes for each member."""


class Hierarchy(Struct):
    """The members, and the `level` `(size,)` of each: 0 in the elite, and for all until divided."""

    population: Population
    level: Array
    generation: Array


class HierarchicalGA(Algorithm[Hierarchy]):
    """A genetic algorithm whose population is divided by fitness into levels that breed apart.

    A size below 1 is a share of the population; a whole number is a count.

    Args:
        population_size: Members of all levels together.
        elite_size: The top level (es). A share is rounded up to an even count. 0 means no elite.
        middle_sizes: Any further levels, likewise. The lowest level takes the other members.
        offspring: The children of each level, elite first. By default half of the level.
        mutation_rate: The chance (m) that a member mutates, while there is only one level.
        level_mutation_rates: That chance in each level. By default it rises geometrically from
            half of `mutation_rate` in the elite to twice `mutation_rate` in the lowest level.
        division_point: The share of the run's limits (n_d) after which the levels form.
        migration_interval: Generations (i_m) between chances to move up a level.
        migration_condition: A level's best moves up if it beats the best above (c_m). 1.05 also
            admits one that is less than 5% worse, whether minimising or maximising.
        crossover: "blend", "one-point", "uniform", "order", "greedy", or a function
            `(key, first, second, space)` that returns one child. By default it suits the space.
        mutation: "redraw", "reversal", "swap", or a function `(key, solution, space)`. Likewise.
        reevaluate: Whether unchanged members are evaluated again each generation, as in the paper.
    """

    name = "hierarchical-ga"
    spaces = (Box, Discrete, Permutation)

    population_size: int = static(default=100)
    elite_size: float = static(default=0.15)
    middle_sizes: tuple[float, ...] = static(default=())
    offspring: tuple[float, ...] | None = static(default=None)
    mutation_rate: float = 0.1
    level_mutation_rates: tuple[float, ...] | None = None
    division_point: float = 0.1
    migration_interval: int = 1
    migration_condition: float = 1.0
    crossover: variation.Operator = static(default=None)
    mutation: variation.Operator = static(default=None)
    reevaluate: bool = static(default=True)

    def __post_init__(self) -> None:
        self._normalise(
            population_size=checks.integer("population_size", self.population_size, 2),
            elite_size=_size("elite_size", self.elite_size),
            middle_sizes=tuple(
                _size("middle_sizes", n) for n in _per_level("middle_sizes", self.middle_sizes)
            ),
            mutation_rate=checks.probability("mutation_rate", self.mutation_rate),
            division_point=checks.probability("division_point", self.division_point),
            migration_interval=checks.integer("migration_interval", self.migration_interval),
            migration_condition=checks.real("migration_condition", self.migration_condition, 0),
            crossover=variation.checked("crossover", self.crossover),
            mutation=variation.checked("mutation", self.mutation),
            reevaluate=checks.flag("reevaluate", self.reevaluate),
        )
        count = len(self._upper_sizes) + 1
        for name, check in (("offspring", _size), ("level_mutation_rates", checks.probability)):
            if (given := getattr(self, name)) is None:
                continue
            if len(_per_level(name, given)) != count:
                raise ValueError(f"{name}={given!r} must have one entry for each level: {count}")
            self._normalise(
                **{name: tuple(check(name, entry) for entry in _per_level(name, given))}
            )
        self._check_room()

    def check(self, space: Space) -> None:
        size = self.population_size
        require_room(size * (space.dim + _PLAN_NUMBERS), population_size=size, dim=space.dim)
        variation.choose("crossover", self.crossover, space)
        variation.choose("mutation", self.mutation, space)

    def init(self, key: Array, evaluator: Evaluator) -> tuple[Hierarchy, Evaluator]:
        members, evaluator = first_population(key, self.population_size, evaluator)
        level = jnp.zeros(self.population_size, jnp.int32)
        return Hierarchy(members, level, jnp.zeros((), jnp.int32)), evaluator

    def step(
        self, key: Array, state: Hierarchy, evaluator: Evaluator
    ) -> tuple[Hierarchy, Evaluator]:
        crossover_key, choice_key, mutation_key = random.split(key, 3)
        members, space = state.population, evaluator.space
        state = state.replace(generation=state.generation + 1)
        plan, rates = self._schedule(evaluator.progress)
        order = self._promote_and_rank(state)

        children = breed(crossover_key, members.solutions, order, plan, space, self.crossover)
        solutions = jnp.concatenate([rows(members.solutions, order[: -len(children)]), children])
        mutated = random.bernoulli(choice_key, rates, order.shape) & ~plan.spared
        mutated = forms.barrier(mutated)
        mutants = variation.mutate(mutation_key, solutions, space, self.mutation)
        solutions = trees.where(mutated, mutants, solutions)

        changed = mutated.at[-len(children) :].set(True)
        members, evaluator = self._evaluate(
            solutions, changed, rows(members.cost, order), evaluator
        )
        return state.replace(population=members, level=jnp.asarray(plan.level)), evaluator

    def _promote_and_rank(self, state: Hierarchy) -> Array:
        """Return the members' indices `(size,)` by level, once any have moved up, then by cost."""
        cost, levels = state.population.cost, len(self._levels.sizes)
        if levels == 1:
            return ascending(cost)
        due = state.generation % self.migration_interval == 0
        return ascending(promote(cost, state.level, levels, self.migration_condition, due), cost)

    def _evaluate(
        self, solutions: Array, changed: Array, known: Array, evaluator: Evaluator
    ) -> tuple[Population, Evaluator]:
        """Cost `solutions` `(size, dim)`. Those not `changed` may keep their `known` cost."""
        if self.reevaluate:
            cost, evaluator = evaluator(solutions)
            return Population(solutions, cost), evaluator
        cost, evaluator = evaluator(solutions, active=changed)
        return Population(solutions, jnp.where(changed, cost, known)), evaluator

    @property
    def _upper_sizes(self) -> tuple[float, ...]:
        return tuple(size for size in (self.elite_size, *self.middle_sizes) if size)

    @property
    def _levels(self) -> Levels:
        return Levels.create(self.population_size, self._upper_sizes, self.offspring)

    def _schedule(self, progress: Array) -> tuple[Plan, Array]:
        """Return this generation's plan, and each new member's mutation rate `(size,)`."""
        levels = self._levels
        plan, count = levels.plan(), len(levels.sizes)
        given = self.level_mutation_rates
        factors = np.geomspace(0.5, 2, count).tolist() if count > 1 else [1.0]
        rates = jnp.stack(given or [self.mutation_rate * factor for factor in factors])[plan.level]
        if count == 1:
            return plan, rates
        divided = progress >= self.division_point
        plan = trees.where(divided, plan, levels.merged().plan())
        return plan, jnp.where(divided, rates, self.mutation_rate)

    def _check_room(self) -> None:
        levels = self._levels
        if not any(levels.offspring) and self.offspring is not None:
            raise ValueError(f"offspring={self.offspring} makes no children; raise an entry")
        if min(levels.kept) < 1 or not any(levels.offspring):
            raise ValueError(
                f"population_size={self.population_size} with elite_size={self.elite_size} gives "
                f"levels of {levels.sizes} with {levels.offspring} children. Each level must be "
                "larger than its own children and those of the levels above it together; raise "
                "population_size, or lower elite_size, middle_sizes or offspring"
            )


def _per_level(name: str, value: Unchecked) -> tuple[Unchecked, ...]:
    """Return a setting that is one value, or one for each level, as a tuple."""
    if (count := operator.length_hint(value)) > _MOST_LEVELS:
        raise ValueError(f"{name} has {count:,} entries; use at most {_MOST_LEVELS:,} levels")
    several = isinstance(value, tuple | list) or np.ndim(value) > 0
    return tuple(value) if several else (value,)


def _size(name: str, value: Unchecked) -> float:
    size = checks.real(name, value, 0)
    why = "(a count), or else a share of the population below 1"
    return size if 0 < size < 1 else checks.integer(name, value, 0, why=why)
