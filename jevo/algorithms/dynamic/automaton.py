"""What CellularDE and Alpinist CellularDE share: DE within cells, and the cycle round a change.

    SEARCH, until a change is seen -> REFRESH the peaks to follow -> TRACK -> REEVALUATE -> SEARCH

A change that is seen in any phase starts the cycle again.
"""

import abc
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
from jax import Array

from jevo.algorithms.dynamic.cells import MOST_PARTITIONS, CellGrid
from jevo.algorithms.dynamic.detection import ChangeAware, Watch
from jevo.algorithms.dynamic.memory import CellMemory, Residents
from jevo.algorithms.dynamic.trackers import Trackers
from jevo.core import Box, Evaluator, Population, Struct, checks, random, static, trees
from jevo.core.trees import rows
from jevo.operators import binomial_mask
from jevo.operators.starting import first_population

SEARCH, REFRESH, TRACK, REEVALUATE = range(4)

_MOST_MEMBERS = 16_000
"""Keeps the memory below 2^15 rows, whose ranks and indices then fit in one `int32`."""


class AutomatonState(Struct):
    population: Population
    memory: CellMemory
    trackers: Trackers
    tracking: Any
    """The state of the trackers' search, if they have one."""
    watch: Watch
    phase: Array
    age: Array
    """Generations of SEARCH since the last change."""


class Batch(Struct):
    """What a generation evaluates, in N slots: enough for the individuals or for the trackers."""

    points: Array
    """`(N, dim)`."""
    active: Array
    """`(N,)`."""
    imposed: Array
    """`(M,)`: the individuals that take their point and its cost, better or not."""


class Survey(Struct):
    """What the cells know at the start of a generation of SEARCH."""

    memory: CellMemory
    residents: Residents
    neighbours: Array
    """`(K, K)`: which rows are neighbours."""
    nearby: Array
    """`(K,)`: the row that holds each row's NBest."""

    def leaders(self) -> Array:
        """Return the NBest of each individual's cell, shape `(M, dim)`."""
        return rows(self.memory.best.solutions, rows(self.nearby, self.residents.row))


class CellularAutomaton(ChangeAware[AutomatonState]):
    """The base of `CellularDE` and `Alpinist`, which document the settings."""

    _TOWARDS_MATE: ClassVar[int]
    """The sign of x_r1 - x in the mutant."""

    population_size: int = static(default=100)
    partitions: int = static(default=10)
    radius: int = static(default=2)
    cell_capacity: int = 10
    crossover_rate: float = 0.5
    mutation_rate: float = 0.5
    mutation_scale: float = 0.01
    cull_generation: int = 3
    tracked_peaks: int = static(default=32)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._normalise(
            population_size=checks.integer(
                "population_size", self.population_size, 1, _MOST_MEMBERS
            ),
            partitions=checks.integer("partitions", self.partitions, 1, MOST_PARTITIONS),
            radius=checks.integer("radius", self.radius, 0),
            cell_capacity=checks.integer("cell_capacity", self.cell_capacity),
            crossover_rate=checks.probability("crossover_rate", self.crossover_rate),
            mutation_rate=checks.probability("mutation_rate", self.mutation_rate),
            mutation_scale=checks.real("mutation_scale", self.mutation_scale, 0, 1),
            cull_generation=checks.integer("cull_generation", self.cull_generation, 0),
            tracked_peaks=checks.integer("tracked_peaks", self.tracked_peaks, 1, _MOST_MEMBERS),
        )

    def init(self, key: Array, evaluator: Evaluator) -> tuple[AutomatonState, Evaluator]:
        members_key, tracking_key = random.split(key)
        members, evaluator = first_population(members_key, self.population_size, evaluator)
        watch, evaluator = self._first_watch(members, evaluator)

        box, zero = evaluator.space, jnp.zeros((), jnp.int32)
        corners, _ = box.bounds((self.tracked_peaks, box.dim))
        nowhere = Population(corners, jnp.full(self.tracked_peaks, jnp.inf, box.dtype))
        trackers = Trackers(nowhere, zero)
        memory = self._with_room(CellMemory.empty(self._grid.cells(box, corners), nowhere), box)
        tracking = self._start_tracking(tracking_key, box)
        state = AutomatonState(members, memory, trackers, tracking, watch, zero + SEARCH, zero)
        return state, evaluator

    def step(
        self, key: Array, state: AutomatonState, evaluator: Evaluator
    ) -> tuple[AutomatonState, Evaluator]:
        search_key, change_key = random.split(key)
        box = evaluator.space
        state, evaluator = self._track(state, evaluator)
        state, batch = jax.lax.cond(
            state.phase == SEARCH,
            lambda: self._search(search_key, state, box),
            lambda: self._revisit(state, box),
        )
        cost, changed, watch, evaluator = state.watch.evaluate(
            batch.points, batch.active, evaluator
        )
        # A batch that met a change has costs from two landscapes, and is dropped.
        state = jax.lax.cond(
            changed,
            lambda: self._pick_peaks(change_key, state, box),
            lambda: self._select(state, batch, cost),
        )
        return state.replace(watch=watch), evaluator

    @abc.abstractmethod
    def _classify(self, survey: Survey) -> tuple[CellMemory, Array]:
        """Update the marks and notes, and say which rows `(K,)` have half the capacity."""

    @abc.abstractmethod
    def _local_search(
        self, key: Array, survey: Survey, age: Array, box: Box
    ) -> tuple[Array, Array]:
        """Say which individuals `(M,)` skip DE, and their steps `(M, dim)` away from NBest."""

    def _blank_notes(self, size: int, box: Box) -> Any:
        """Return the notes of `size` cells of which nothing is known."""
        return None

    def _start_tracking(self, key: Array, box: Box) -> Any:
        """Return the state in which the trackers begin their search."""
        return None

    def _track(
        self, state: AutomatonState, evaluator: Evaluator
    ) -> tuple[AutomatonState, Evaluator]:
        """In the phase TRACK, move the trackers while the population waits, and end the phase."""
        return state.replace(
            phase=jnp.where(state.phase == TRACK, REEVALUATE, state.phase)
        ), evaluator

    @property
    def _grid(self) -> CellGrid:
        return CellGrid(self.partitions, self.radius)

    def _search(self, key: Array, state: AutomatonState, box: Box) -> tuple[AutomatonState, Batch]:
        """Update the cells, and let each individual propose one point."""
        local_key, trial_key, exile_key = random.split(key, 3)
        age = state.age + 1
        survey = self._survey(state.memory, state.population, box)
        memory, halved = self._classify(survey)
        survey = survey.replace(memory=memory)

        halved = rows(halved, survey.residents.row) | (age == self.cull_generation)
        capacity = jnp.where(halved, jnp.maximum(self.cell_capacity // 2, 1), self.cell_capacity)
        surplus = survey.residents.rank >= capacity

        local, steps = self._local_search(local_key, survey, age, box)
        evolved = self._differential_trials(trial_key, survey, state.population.solutions, box)
        trials = box.clip(trees.where(local, survey.leaders() + steps, evolved))
        trials = trees.where(surplus, box.sample(exile_key, surplus.shape), trials)
        batch = Batch(self._in_slots(trials), self._in_slots(jnp.ones_like(surplus)), surplus)
        return state.replace(memory=memory, age=age), batch

    def _survey(self, memory: CellMemory, members: Population, box: Box) -> Survey:
        """Update each occupied cell's cBest, and then every NBest."""
        cells = self._grid.cells(box, members.solutions)
        memory, residents = memory.house(cells, members, self._blank_notes(memory.best.size, box))
        neighbours = self._grid.neighbours(memory.cells)
        return Survey(memory, residents, neighbours, memory.best_nearby(neighbours))

    def _differential_trials(self, key: Array, survey: Survey, x: Array, box: Box) -> Array:
        """Eq. 1 for individuals `x` `(M, dim)`, then noise on one axis, then binomial crossover."""
        mates_key, weights_key, noise_key, crossover_key = random.split(key, 4)
        first, second, third = rows(x, survey.residents.draw_mates(mates_key, 3))
        weights = random.uniform(weights_key, (2, *x.shape), x.dtype)
        mutants = (
            survey.leaders()
            + weights[0] * self._TOWARDS_MATE * (first - x)
            + weights[1] * (second - third)
            + self._noise(noise_key, box)
        )
        return jnp.where(binomial_mask(crossover_key, self.crossover_rate, x.shape), mutants, x)

    def _noise(self, key: Array, box: Box) -> Array:
        """Draw `(M, dim)` offsets: with chance `mutation_rate`, a normal step along one axis."""
        chance_key, axis_key, size_key = random.split(key, 3)
        column = (self.population_size, 1)
        axis = random.integers(axis_key, box.dim, column)
        size = self.mutation_scale * random.normal(size_key, column, box.dtype)
        size = jnp.where(random.bernoulli(chance_key, self.mutation_rate, column), size, 0)
        return jnp.where(jnp.arange(box.dim)[None] == axis, size * box.width[None], 0)

    def _select(self, state: AutomatonState, batch: Batch, cost: Array) -> AutomatonState:
        """Give the costs `(N,)` of a batch to the individuals or the trackers that it came from."""
        members, trackers, refreshed = state.population, state.trackers, state.phase == REFRESH
        trials = Population(batch.points, cost).take(slice(members.size))
        searched = (state.phase == SEARCH) & (trials.cost <= members.cost)
        points = trackers.points.replace(cost=cost[: self.tracked_peaks])
        ranked = Trackers.at_best_of(points, trackers.used, self.tracked_peaks)
        return state.replace(
            population=members.where(searched | batch.imposed, trials),
            trackers=trees.where(refreshed, ranked, trackers),
            phase=jnp.where(state.phase == REEVALUATE, SEARCH, state.phase + refreshed),
        )

    def _pick_peaks(self, key: Array, state: AutomatonState, box: Box) -> AutomatonState:
        """After a change, give a tracker to each marked cell that is its own NBest."""
        memory = state.memory
        nearby = memory.best_nearby(self._grid.neighbours(memory.cells))
        peaks = memory.marked & (nearby == jnp.arange(len(nearby)))
        return state.replace(
            trackers=Trackers.at_best_of(memory.best, peaks, self.tracked_peaks),
            tracking=self._start_tracking(key, box),
            phase=jnp.full_like(state.phase, REFRESH),
            age=jnp.zeros_like(state.age),
        )

    def _revisit(self, state: AutomatonState, box: Box) -> tuple[AutomatonState, Batch]:
        """Ask again for the trackers' costs in REFRESH, and for the individuals' in REEVALUATE.

        Until SEARCH resumes, the cells remember the trackers alone.
        """
        points, used = state.trackers.points, state.trackers.used
        memory = CellMemory.of(self._grid.cells(box, points.solutions), points, used)
        stale = jnp.full(self.population_size, state.phase == REEVALUATE)
        trackers = self._in_slots(points.solutions), self._in_slots(used)
        members = self._in_slots(state.population.solutions), self._in_slots(stale)
        batch = Batch(*trees.where(state.phase == REFRESH, trackers, members), stale)
        return state.replace(memory=self._with_room(memory, box)), batch

    def _in_slots(self, array: Array) -> Array:
        """Pad the leading axis to the N slots of a batch."""
        spare = max(self.population_size, self.tracked_peaks) - len(array)
        return jnp.pad(array, [(0, spare)] + [(0, 0)] * (array.ndim - 1))

    def _with_room(self, memory: CellMemory, box: Box) -> CellMemory:
        """Add a row for every individual to the trackers' rows, in whole vectors of eight."""
        size = -(-(self.tracked_peaks + self.population_size) // 8) * 8
        return memory.enlarged(size, self._blank_notes(size, box))
