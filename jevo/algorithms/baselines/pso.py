"""Particle swarm optimisation.

J. Kennedy and R. Eberhart, "Particle Swarm Optimization", 1995, with the coefficients of
M. Clerc and J. Kennedy, "The Particle Swarm: Explosion, Stability, and Convergence in a
Multidimensional Complex Space", IEEE Transactions on Evolutionary Computation 6, 2002.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.algorithms.sizes import require_room
from jevo.core import (
    Algorithm,
    Box,
    Evaluator,
    Population,
    Reals,
    Space,
    Struct,
    checks,
    forms,
    random,
    static,
)
from jevo.core.trees import rows
from jevo.operators.repair import REPAIRS, repair_bounds
from jevo.operators.selection import keep_better
from jevo.operators.starting import first_population
from jevo.operators.topology import check_table_fits, neighbour_table


class Swarm(Struct):
    """Positions and velocities have shape `(size, dim)`."""

    population: Population
    """The best point that each particle has visited."""
    position: Array
    velocity: Array


class PSO(Algorithm[Swarm]):
    """Particle swarm optimisation, with all particles moved at once.

    Args:
        population_size: Particles, and evaluations in each generation.
        topology: Whose best point a particle follows: the whole swarm's ("global"), or that of
            itself and its two ("ring") or four ("square") neighbours.
        inertia: The share of its velocity that a particle keeps.
        cognitive: The strongest pull towards its own best point.
        social: The strongest pull towards the best point that it follows.
        bound_repair: "midpoint", "clip", "reflect", "redraw" or "wrap".
    """

    name = "pso"
    spaces = (Box, Reals)

    population_size: int = static(default=40)
    topology: str = static(default="global")
    inertia: float = 0.7298
    cognitive: float = 1.49618
    social: float = 1.49618
    bound_repair: str = static(default="midpoint")

    def __post_init__(self) -> None:
        self._normalise(
            population_size=checks.integer("population_size", self.population_size, 2),
            topology=checks.choice("topology", self.topology, ("global", "ring", "square")),
            inertia=checks.real("inertia", self.inertia, -1, 1),
            cognitive=checks.real("cognitive", self.cognitive, 0),
            social=checks.real("social", self.social, 0),
            bound_repair=checks.choice("bound_repair", self.bound_repair, REPAIRS),
        )

    def check(self, space: Space) -> None:
        super().check(space)
        size = self.population_size
        require_room(3 * size * space.dim, population_size=size, dim=space.dim)
        if self.topology != "global":
            check_table_fits(self.topology, size, "population_size")

    def init(self, key: Array, evaluator: Evaluator) -> tuple[Swarm, Evaluator]:
        position_key, aim_key = random.split(key)
        members, evaluator = first_population(position_key, self.population_size, evaluator)
        velocity = (evaluator.space.sample(aim_key, (members.size,)) - members.solutions) / 2
        return Swarm(members, members.solutions, velocity), evaluator

    def step(self, key: Array, state: Swarm, evaluator: Evaluator) -> tuple[Swarm, Evaluator]:
        pull_key, repair_key = random.split(key)
        memory, here = state.population, state.position

        own, social = pulls(pull_key, here)
        aim = here + (
            self.inertia * state.velocity
            + self.cognitive * own * (memory.solutions - here)
            + self.social * social * (self._leaders(memory) - here)
        )
        position = repair_bounds(repair_key, self.bound_repair, evaluator.space, aim, here)
        # A particle that hits a bound stops along that axis.
        velocity = jnp.where(position == aim, aim - here, 0)
        cost, evaluator = evaluator(position)
        return Swarm(keep_better(memory, Population(position, cost)), position, velocity), evaluator

    def _leaders(self, memory: Population) -> Array:
        """Return the point that each particle follows: `(size, dim)`, or `(1, dim)` for all."""
        if self.topology == "global":
            return memory.best().solutions[None]
        leader, lowest = jnp.arange(memory.size, dtype=jnp.int32), memory.cost
        for neighbour in np.transpose(neighbour_table(self.topology, memory.size)):
            cost = memory.cost[neighbour]
            leader, lowest = jnp.where(cost < lowest, neighbour, leader), jnp.minimum(cost, lowest)
        return rows(memory.solutions, leader)


def pulls(key: Array, like: Array) -> tuple[Array, Array]:
    """Draw two arrays `like` the positions from (0, 1), each from half of one random word."""
    # One flat loop fills whole vector registers, which short rows do not.
    words = forms.barrier(random.bits(key, (like.size,))).reshape(like.shape)
    high, low = (
        half.astype(jnp.int32).astype(like.dtype) for half in (words >> 16, words & 0xFFFF)
    )
    return (high + 0.5) * 2.0**-16, (low + 0.5) * 2.0**-16
