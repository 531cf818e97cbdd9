"""MOEA/D.

Q. Zhang and H. Li, "MOEA/D: A Multiobjective Evolutionary Algorithm Based on Decomposition", IEEE
Transactions on Evolutionary Computation 11(6), 2007.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.algorithms.pareto.base import ParetoAlgorithm, pooled
from jevo.algorithms.sizes import require_room
from jevo.core import Evaluator, Population, Space, Struct, checks, is_ordinary, random, static
from jevo.core.evaluation.dominance import undominated
from jevo.core.trees import rows
from jevo.operators.genetic.mutation import two_places
from jevo.operators.pareto.decomposition import DECOMPOSITIONS, boundary_intersection, tchebycheff
from jevo.operators.pareto.directions import nearest_directions, reference_directions
from jevo.operators.pareto.scaling import Hyperplane, from_ideal, kept_ordinary, lowest_costs
from jevo.operators.starting import first_population

_USUAL_NEIGHBOURS = 20


class MOEADState(Struct):
    population: Population
    """Member i is the best so far along direction i."""
    plane: Hyperplane


class MOEAD(ParetoAlgorithm[MOEADState]):
    """MOEA/D: each member minimises along its own direction, with help from its neighbours.

    Args:
        neighbours: How many of the nearest directions, its own included, a member mates with and
            takes children from. By default 20, or all if there are fewer.
        local_mating: The chance that parents are neighbours, and not any two members.
        decomposition: "tchebycheff", or "pbi" for penalty-based boundary intersection.
        penalty: What "pbi" charges for the distance from a direction.
        normalize: Whether to rescale the objectives as NSGA-III does. Use it if their units differ.
    """

    name = "moead"

    crossover_rate: float = 1.0
    crossover_eta: float = 20.0
    neighbours: int | None = static(default=None)
    local_mating: float = 0.9
    decomposition: str = static(default="tchebycheff")
    penalty: float = 5.0
    normalize: bool = static(default=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.neighbours is not None:
            limits = 2, self.population_size
            count = checks.integer("neighbours", self.neighbours, *limits, why="(population_size)")
            self._normalise(neighbours=count)
        self._normalise(
            local_mating=checks.probability("local_mating", self.local_mating),
            decomposition=checks.choice("decomposition", self.decomposition, DECOMPOSITIONS),
            penalty=checks.real("penalty", self.penalty, 0),
            normalize=checks.flag("normalize", self.normalize),
        )

    def check(self, space: Space) -> None:
        super().check(space)
        size, count = self.population_size, self._neighbour_count
        require_room(8 * size * count, population_size=size, neighbours=count)

    def init(self, key: Array, evaluator: Evaluator) -> tuple[MOEADState, Evaluator]:
        members, evaluator = first_population(key, self.population_size, evaluator)
        return MOEADState(members, Hyperplane.around(members.cost)), evaluator

    def step(
        self, key: Array, state: MOEADState, evaluator: Evaluator
    ) -> tuple[MOEADState, Evaluator]:
        selection_key, breeding_key = random.split(key)
        size, members = self.population_size, state.population
        directions = reference_directions(evaluator.objectives, size)
        near = nearest_directions(directions, self._neighbour_count)
        first, second = rows(members.solutions, self._parents(selection_key, jnp.asarray(near)))
        children, evaluator = self._breed(breeding_key, first, second, evaluator)

        # Each direction takes the best of its neighbours' children and its own member.
        pool = pooled(children, members)
        plane = self._rescaled(state.plane, pool.cost)
        points = from_ideal(pool.cost, plane.ideal, plane.nadir if self.normalize else None)
        rivals = jnp.asarray(np.column_stack([near, size + np.arange(size, dtype=np.int32)]))
        scores = self._scalarise(rows(points, rivals), jnp.asarray(directions, points.dtype))
        # Infeasible and invalid points come last, in the order of their costs.
        worst = rows(pool.cost.max(axis=1), rivals)
        best = jnp.argmin(jnp.where(is_ordinary(worst), kept_ordinary(scores), worst), axis=1)
        return MOEADState(rows(pool, rivals[np.arange(size), best]), plane), evaluator

    @property
    def _neighbour_count(self) -> int:
        return self.neighbours or min(_USUAL_NEIGHBOURS, self.population_size)

    def _rescaled(self, plane: Hyperplane, cost: Array) -> Hyperplane:
        if self.normalize:
            return plane.updated(cost, undominated(cost))
        return plane.replace(ideal=jnp.minimum(plane.ideal, lowest_costs(cost)))

    def _parents(self, key: Array, near: Array) -> Array:
        """Draw two different members `(2, size)` for each direction, mostly from `near`."""
        scope_key, near_key, far_key, order_key = random.split(key, 4)
        size, count = near.shape
        local = near[np.arange(size)[None], jnp.stack(two_places(near_key, count, (size,)))]
        anywhere = jnp.stack(two_places(far_key, size, (size,)))
        pairs = jnp.where(
            random.bernoulli(scope_key, self.local_mating, (1, size)), local, anywhere
        )
        return jnp.where(random.bernoulli(order_key, 0.5, (1, size)), pairs, pairs[::-1])

    def _scalarise(self, points: Array, directions: Array) -> Array:
        """Score `points` `(size, rivals, objectives)` along `directions` `(size, objectives)`."""
        if self.decomposition == "pbi":
            return boundary_intersection(points, directions[:, None], self.penalty)
        return tchebycheff(points, directions[:, None])
