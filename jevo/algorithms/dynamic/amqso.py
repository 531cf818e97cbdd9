"""Adaptive multi-quantum-swarm optimisation.

T. Blackwell, J. Branke and X. Li, "Particle Swarms for Dynamic Optimization Problems", in Swarm
Intelligence, Springer, 2008.
"""

from collections.abc import Mapping

import jax
import jax.numpy as jnp
from jax import Array

from jevo.algorithms.dynamic.cells import unit_coordinates
from jevo.algorithms.dynamic.detection import ChangeAware, ChangeDetector
from jevo.algorithms.dynamic.swarms import Swarms
from jevo.algorithms.sizes import require_room
from jevo.core import Box, Evaluator, Population, Space, Struct, checks, random, static, trees
from jevo.core.trees import rows
from jevo.operators.kernels import pairs
from jevo.operators.kernels.axes import reduce_axes
from jevo.operators.kernels.loops import revise_leading, rewrite_leading, through_last
from jevo.operators.kernels.ranking import ranks
from jevo.operators.starting import first_population

_SWARMS_AT_ONCE = 16
"""Swarms move in groups of this size, and the groups past the last living swarm are skipped."""


class PeakShifts(Struct):
    """How far the best point of each of S swarms has moved between landscapes."""

    last: Array
    """`(S, dim)`: where it stood at the last change, in the unit cube."""
    changes: Array
    """`(S,)`: the changes that the swarm has lived through since it settled."""
    distance: Array
    """`(S,)`: the sum of its moves."""


class AmQSOState(Struct):
    swarms: Swarms
    free: Array
    """The slot of the swarm that looks for a new peak."""
    travels: PeakShifts
    watch: ChangeDetector


class AmQSO(ChangeAware[AmQSOState]):
    """Particle swarms that multiply until each peak of a changing landscape has one.

    Args:
        informed: Whether the problem tells of each change. Otherwise every generation spends one
            counted evaluation on looking for one.
        change_threshold: How far that point's value must move, beyond rounding, to show a change.
        swarm_size: Particles in each swarm.
        max_swarms: When so many are alive, a new swarm replaces the worst.
        constriction: chi, which multiplies each new velocity.
        acceleration: c, the largest weight of the pull to a particle's own best or its swarm's.
        exclusion: Of S swarms, two may not be closer than this times `S ** (-1 / dim)` sides of
            the box. A swarm that is narrower than that has converged.
        cloud_radius: How far particles scatter at a change, as a share of the box's side, until
            the swarms have measured how far peaks move.
    """

    name = "amqso"

    swarm_size: int = static(default=5)
    max_swarms: int = static(default=96)
    constriction: float = 0.729843788
    acceleration: float = 2.05
    exclusion: float = 0.5
    cloud_radius: float = 0.01

    def __post_init__(self) -> None:
        super().__post_init__()
        self._normalise(
            swarm_size=checks.integer("swarm_size", self.swarm_size, 2),
            max_swarms=checks.integer("max_swarms", self.max_swarms, 2),
            constriction=checks.real("constriction", self.constriction, 0, 1),
            acceleration=checks.real("acceleration", self.acceleration, 0),
            exclusion=checks.real("exclusion", self.exclusion, 0),
            cloud_radius=checks.real("cloud_radius", self.cloud_radius, 0, 1),
        )

    def check(self, space: Space) -> None:
        super().check(space)
        numbers = 3 * self.max_swarms * self.swarm_size * space.dim
        require_room(numbers, max_swarms=self.max_swarms, swarm_size=self.swarm_size, dim=space.dim)

    def init(self, key: Array, evaluator: Evaluator) -> tuple[AmQSOState, Evaluator]:
        first, evaluator = first_population(key, self.swarm_size, evaluator)
        watch, evaluator = self._first_detector(first, evaluator)
        swarms = Swarms.first(first, self.max_swarms)
        none = jnp.zeros(self.max_swarms, jnp.int32)
        travels = PeakShifts(swarms.position[:, 0], none, none.astype(evaluator.dtype))
        return AmQSOState(swarms, none[0], travels, watch), evaluator

    def step(
        self, key: Array, state: AmQSOState, evaluator: Evaluator
    ) -> tuple[AmQSOState, Evaluator]:
        move_key, birth_key, cloud_key = random.split(key, 3)
        box = evaluator.space
        swarms, evaluator = self._move_swarms(move_key, state, evaluator)
        no_points, no_mask = swarms.position[0, :0], swarms.alive[:0]
        _, changed, watch, evaluator = state.watch.evaluate(no_points, no_mask, evaluator)
        # A move that met a change compared costs from two landscapes, so it is undone.
        before = state.swarms
        swarms = trees.when(changed, lambda now: trees.where(before.unvalued, now, before), swarms)
        state = state.replace(swarms=swarms, watch=watch)
        state = self._exclude_and_add(birth_key, state, box)
        state = trees.when(changed, lambda state: self._scatter(cloud_key, state, box), state)
        return state, evaluator

    def trace(self, state: AmQSOState) -> Mapping[str, Array]:
        return {"swarms": jnp.sum(state.swarms.alive, dtype=jnp.int32)}

    def population(self, state: AmQSOState) -> Population:
        """Return each particle's best point. Empty slots repeat a living swarm, at cost `+inf`."""
        swarms = state.swarms
        stand_in = swarms.best.solutions[state.free][None]
        shown = jnp.where(swarms.alive[:, None, None], swarms.best.solutions, stand_in)
        return swarms.best.replace(solutions=shown).flat()

    def with_population(self, state: AmQSOState, population: Population) -> AmQSOState:
        """Replace the particles' best points. One put in an empty slot founds a swarm there."""
        swarms = state.swarms.with_best(population.shaped_like(state.swarms.best))
        return state.replace(swarms=swarms)

    def _move_swarms(
        self, key: Array, state: AmQSOState, evaluator: Evaluator
    ) -> tuple[Swarms, Evaluator]:
        """Move and evaluate every living swarm, a group of slots at a time."""
        box = evaluator.space

        def move(first: Array, group: Swarms) -> Swarms:
            return group.moved(
                random.fold_in(key, first), box, self.constriction, self.acceleration
            )

        def evaluate(
            group: Swarms, moved: Swarms, due: Array, evaluator: Evaluator
        ) -> tuple[Swarms, Evaluator]:
            moving = due & group.alive
            active = jnp.broadcast_to(moving[:, None], group.best.cost.shape)
            cost, evaluator = evaluator(
                moved.position, active=state.watch.before_change(active, evaluator)
            )
            return trees.where(moving, moved.with_costs(cost), group), evaluator

        used = through_last(state.swarms.alive)
        return revise_leading(state.swarms, used, _SWARMS_AT_ONCE, move, evaluate, evaluator)

    def _exclude_and_add(self, key: Array, state: AmQSOState, box: Box) -> AmQSOState:
        """Drop the worse of two swarms on one peak, and keep one swarm free to look for another."""
        swarms, free = state.swarms, state.free
        axes = jnp.maximum(jnp.sum(box.width > 0), 1).astype(box.dtype)
        reach = self.exclusion * jnp.sum(swarms.alive).astype(box.dtype) ** (-1 / axes)
        leaders = swarms.best.best()
        alive = swarms.alive & ~_excluded(leaders, swarms.alive, reach, box)
        converged = jnp.max(jnp.ptp(unit_coordinates(box, swarms.position[free]), axis=0)) < reach

        vacancy = jnp.where(alive.all(), jnp.argmax(leaders.cost), jnp.argmin(alive))
        needed = converged | ~alive[free]
        free = jnp.where(needed, vacancy, free).astype(jnp.int32)
        born = needed & (jnp.arange(self.max_swarms) == free)
        swarms = swarms.surviving(alive).with_new_swarm(
            free, needed, box.sample(key, (self.swarm_size,))
        )
        travels = state.travels.replace(
            changes=jnp.where(alive & ~born, state.travels.changes, 0),
            distance=jnp.where(alive & ~born, state.travels.distance, 0),
        )
        return state.replace(swarms=swarms, free=free, travels=travels)

    def _scatter(self, key: Array, state: AmQSOState, box: Box) -> AmQSOState:
        """After a change, spread each settled swarm round its best point, as far as peaks move."""
        swarms, travels = state.swarms, state.travels
        settled = swarms.alive & (jnp.arange(self.max_swarms) != state.free)
        leaders = swarms.best.best().solutions
        here = unit_coordinates(box, leaders)
        moves = jnp.where(travels.changes > 0, jnp.linalg.norm(here - travels.last, axis=1), 0)
        measured = jnp.sum(travels.changes)
        travels = PeakShifts(here, travels.changes + settled, travels.distance + moves)
        mean_move = jnp.sum(travels.distance) / jnp.maximum(measured, 1).astype(box.dtype)
        radius = jnp.where(mean_move > 0, mean_move, self.cloud_radius)

        offsets = 2 * random.uniform(key, swarms.position.shape, box.dtype) - 1
        cloud = leaders[:, None] + offsets.at[:, 0].set(0) * (radius * box.width)[None, None]
        swarms = swarms.placed(trees.where(settled, box.clip(cloud), swarms.position))
        return state.replace(swarms=swarms, travels=travels)


def _excluded(leaders: Population, alive: Array, reach: Array, box: Box) -> Array:
    """Say which `leaders` `(S, dim)` are within `reach` of a better one that is `alive`: `(S,)`."""
    axes = unit_coordinates(box, leaders.solutions).T
    rank = jnp.where(alive, ranks(leaders.cost), len(alive))

    def beaten(own: Array) -> Array:
        here = jax.lax.dynamic_slice_in_dim(axes, own[0], len(own), axis=1)
        close = (
            reduce_axes(jnp.add, lambda a, b: (a[:, None] - b[None]) ** 2, here, axes) < reach**2
        )
        return pairs.count(close & (rank[None] < rows(rank, own)[:, None])) > 0

    if (count := len(alive)) > pairs.MOST_FOR_PAIRS:
        return pairs.by_rows(count, lambda pick: beaten(pick(jnp.arange(count, dtype=jnp.int32))))
    return rewrite_leading(jnp.zeros_like(alive), through_last(alive), _SWARMS_AT_ONCE, beaten)
