"""Particle swarms in a fixed number of slots, which are born and die as a run goes."""

import jax.numpy as jnp
from jax import Array

from jevo.core import Box, Population, Struct, forms, random, trees
from jevo.core.trees import rows
from jevo.operators import keep_better


class Swarms(Struct):
    """S slots of P particles."""

    position: Array
    """`(S, P, dim)`."""
    velocity: Array
    """`(S, P, dim)`."""
    best: Population
    """`(S, P, dim)`: each particle's best point. It costs `+inf` in an empty slot."""
    alive: Array
    """`(S,)`."""
    unvalued: Array
    """`(S,)`: the swarms whose positions are to be evaluated before they move."""

    @classmethod
    def first(cls, particles: Population, slots: int) -> "Swarms":
        """Put `particles` `(P, dim)`, at rest, in the first of `slots`."""
        alive = jnp.arange(slots) == 0
        position = jnp.broadcast_to(particles.solutions, (slots, *particles.solutions.shape))
        best = Population(position, jnp.where(alive[:, None], particles.cost[None], jnp.inf))
        return cls(position, jnp.zeros_like(position), best, alive, jnp.zeros_like(alive))

    def moved(self, key: Array, box: Box, constriction: float, acceleration: float) -> "Swarms":
        """v <- chi (v + c u (pbest - x) + c u' (gbest - x)), then x <- x + v. Bounds stop it."""
        x, leaders = self.position, self.best.best().solutions[:, None]
        own, social = acceleration * random.uniform(key, (2, *x.shape), x.dtype)
        pull = own * (self.best.solutions - x) + social * (leaders - x)
        velocity = constriction * (self.velocity + pull)
        lower, upper = box.bounds(x.shape)
        aim = x + velocity
        advanced = box.clip(aim), jnp.where((aim >= lower) & (aim <= upper), velocity, 0)
        position, velocity = trees.where(self.unvalued, (x, self.velocity), advanced)
        return self.replace(position=position, velocity=velocity)

    def with_costs(self, cost: Array) -> "Swarms":
        """Update the particles' best points, given the `cost` `(S, P)` of their positions."""
        best = keep_better(self.best, Population(self.position, cost))
        return self.replace(best=best, unvalued=jnp.zeros_like(self.unvalued))

    def surviving(self, alive: Array) -> "Swarms":
        """Empty the slots that are not `alive` `(S,)`."""
        cost = jnp.where(alive[:, None], self.best.cost, jnp.inf)
        return self.replace(alive=alive, best=self.best.replace(cost=cost))

    def with_new_swarm(self, slot: Array, born: Array, points: Array) -> "Swarms":
        """If `born`, start a swarm in `slot`, at rest on `points` `(P, dim)`."""
        old = rows(self, slot[None])
        fresh = old.placed(points[None]).replace(
            velocity=jnp.zeros_like(old.velocity), alive=born[None]
        )
        return trees.put(self, slot, forms.barrier(trees.where(born, fresh, old)))

    def placed(self, position: Array) -> "Swarms":
        """Put all particles at `position` `(S, P, dim)`, and forget their best points."""
        best = Population(position, jnp.full_like(self.best.cost, jnp.inf))
        return self.replace(position=position, best=best, unvalued=jnp.ones_like(self.unvalued))

    def with_best(self, best: Population) -> "Swarms":
        """Replace the best points. An empty slot that is given an evaluated one gets a swarm."""
        founded = ~self.alive & jnp.any(best.cost < jnp.inf, axis=1)
        alive = self.alive | founded
        return self.replace(
            position=trees.where(founded, best.solutions, self.position),
            velocity=jnp.where(founded[:, None, None], 0, self.velocity),
            best=self.best.where(alive, best),
            alive=alive,
            unvalued=self.unvalued & ~founded,
        )
