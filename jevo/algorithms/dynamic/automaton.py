"""The cycle that CellularDE and Alpinist CellularDE go through round a change.

    SEARCH, until a change is seen -> REFRESH the peaks to follow -> TRACK -> REEVALUATE -> SEARCH

SEARCH is differential evolution within the cells. After a change, REFRESH evaluates the remembered
peaks again, TRACK moves a local search (a tracker) from each towards its new top, and REEVALUATE
evaluates the population again. A change that is seen in any phase starts the cycle again.
"""

import jax
import jax.numpy as jnp
from jax import Array

from jevo.algorithms.dynamic.detection import ChangeDetector
from jevo.algorithms.dynamic.memory import CellMemory
from jevo.algorithms.dynamic.search import MOST_MEMBERS, CellSearch
from jevo.algorithms.dynamic.trackers import DirectedSearch, Trackers
from jevo.algorithms.sizes import require_room
from jevo.core import Box, Evaluator, Population, Space, Struct, checks, random, static, trees
from jevo.core.types import PyTree
from jevo.operators.starting import first_population

SEARCH, REFRESH, TRACK, REEVALUATE = range(4)


class AutomatonState(Struct):
    population: Population
    memory: CellMemory
    trackers: Trackers
    tracking: PyTree
    """The state of the trackers' search, if they have one."""
    watch: ChangeDetector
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


class CellularAutomaton(CellSearch[AutomatonState]):
    """The base of `CellularDE` and `Alpinist`, which document the settings."""

    tracked_peaks: int = static(default=32)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._normalise(
            tracked_peaks=checks.integer("tracked_peaks", self.tracked_peaks, 1, MOST_MEMBERS)
        )

    def check(self, space: Space) -> None:
        super().check(space)
        size, tracked = self.population_size, self.tracked_peaks
        numbers = (size + tracked) * 2 * space.dim
        require_room(numbers, population_size=size, tracked_peaks=tracked, dim=space.dim)

    def init(self, key: Array, evaluator: Evaluator) -> tuple[AutomatonState, Evaluator]:
        members_key, tracking_key = random.split(key)
        members, evaluator = first_population(members_key, self.population_size, evaluator)
        watch, evaluator = self._first_detector(members, evaluator)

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

    def _start_tracking(self, key: Array, box: Box) -> DirectedSearch | None:
        """Return the state in which the trackers begin their search."""
        return None

    def _track(
        self, state: AutomatonState, evaluator: Evaluator
    ) -> tuple[AutomatonState, Evaluator]:
        """In the phase TRACK, move the trackers while the population waits, and end the phase."""
        return state.replace(
            phase=jnp.where(state.phase == TRACK, REEVALUATE, state.phase)
        ), evaluator

    def _search(self, key: Array, state: AutomatonState, box: Box) -> tuple[AutomatonState, Batch]:
        """In the phase SEARCH, ask for the cost of one new point for each individual."""
        age = state.age + 1
        memory, trials, surplus = self._propose(key, state.memory, state.population, age, box)
        batch = Batch(self._in_slots(trials), self._in_slots(jnp.ones_like(surplus)), surplus)
        return state.replace(memory=memory, age=age), batch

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
