"""Alpinist CellularDE.

V. Noroozi, A. B. Hashemi and M. R. Meybodi, "Alpinist CellularDE: A Cellular based Optimization
Algorithm for Dynamic Environments", GECCO '12 Companion, 2012.
"""

import jax.numpy as jnp
from jax import Array

from jevo.algorithms.dynamic.automaton import REEVALUATE, TRACK, AutomatonState, CellularAutomaton
from jevo.algorithms.dynamic.memory import CellMemory
from jevo.algorithms.dynamic.search import CellView
from jevo.algorithms.dynamic.trackers import SCHEDULES, DirectedSearch
from jevo.algorithms.sizes import require_room
from jevo.core import (
    Box,
    Evaluator,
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
from jevo.operators.kernels import pairs
from jevo.operators.kernels.loops import repeat_while

CELL_TYPES = ("UNKNOWN", "PEAK", "SLOPE", "PLATEAU")
UNKNOWN, PEAK, SLOPE, PLATEAU = range(len(CELL_TYPES))

_Round = tuple[Population, DirectedSearch, Array]
"""The trackers' points, their search, and the evaluations spent in this generation."""


class CellNotes(Struct):
    kind: Array
    """`(K,)`: an index into `CELL_TYPES`."""
    history: Array
    """`(K, t_h)`: the cost of cBest at the last updates, oldest first; `+inf` before the first."""


class Alpinist(CellularAutomaton):
    """CellularDE with typed cells, and a directed search that follows peaks after a change.

    It takes the settings of `CellularDE`, but for the two of its local search, and these.
    Lengths are shares of the box's side.

    Args:
        history_length: t_h. A PEAK cell has gained less than `peak_threshold` in so many updates.
        peak_threshold: phi, in the objective's units.
        climb_step: The standard deviation of hill climbing in PEAK cells.
        first_step: a, the first stride of the directed search.
        step_reduction: b, by which a stride is multiplied when both its directions have failed.
        max_failures: ndrs*. An axis is done after so many reductions.
        tracking: How many peaks are followed at once, best first: "one", "all", or "doubling",
            which is as many as have been finished.
        check_interval: A generation of directed search ends after so many evaluations.
    """

    name = "alpinist"
    _MATE_SIGN = 1

    crossover_rate: float = 0.7
    mutation_rate: float = 0.25
    history_length: int = static(default=6)
    peak_threshold: float = 0.1
    climb_step: float = 0.002
    first_step: float = 0.1
    step_reduction: float = 0.2
    max_failures: int = 4
    tracking: str = static(default="doubling")
    check_interval: int = 50

    def __post_init__(self) -> None:
        super().__post_init__()
        self._normalise(
            history_length=checks.integer("history_length", self.history_length),
            peak_threshold=checks.real("peak_threshold", self.peak_threshold, 0),
            climb_step=checks.real("climb_step", self.climb_step, 0, 1),
            first_step=checks.real("first_step", self.first_step, 0, 1),
            step_reduction=checks.real("step_reduction", self.step_reduction, 0, 1),
            max_failures=checks.integer("max_failures", self.max_failures),
            tracking=checks.choice("tracking", self.tracking, SCHEDULES),
            check_interval=checks.integer("check_interval", self.check_interval),
        )

    def check(self, space: Space) -> None:
        super().check(space)
        cells = self.population_size + self.tracked_peaks
        require_room(cells * self.history_length, history_length=self.history_length)

    def _blank_notes(self, size: int, box: Box) -> CellNotes:
        history = jnp.full((size, self.history_length), jnp.inf, box.dtype)
        return CellNotes(jnp.full(size, UNKNOWN, jnp.int32), history)

    def _classify(self, view: CellView) -> tuple[CellMemory, Array]:
        """Section 3: give each row `(K,)` its type. SLOPE and PLATEAU have half the capacity."""
        memory, occupied = view.memory, view.occupancy.occupied
        cost, history = memory.best.cost, memory.notes.history
        highest = view.nearby == jnp.arange(len(cost))
        # cBest never worsens, so an infinite cost has an infinite history.
        gain = history[:, 0] - jnp.where(cost < jnp.inf, cost, 0)
        peak = jnp.where(
            occupied, highest & (gain < self.peak_threshold), memory.notes.kind == PEAK
        )
        peak = forms.barrier(peak)
        near = pairs.by_rows(
            len(peak), lambda pick: pairs.count(view.neighbours(pick) & peak[None])
        )
        slope = ~peak & (near > 0)
        plateau = ~peak & ~slope & rows(slope, view.nearby)

        kind = PEAK * peak + SLOPE * slope + PLATEAU * plateau
        updated = jnp.concatenate([history[:, 1:], cost[:, None]], axis=1)
        notes = CellNotes(kind.astype(jnp.int32), trees.where(occupied, updated, history))
        return memory.replace(marked=memory.marked | peak, notes=notes), slope | plateau

    def _searches_locally(self, view: CellView, age: Array) -> Array:
        """The individuals of PEAK cells climb."""
        kind: Array = rows(view.memory.notes.kind, view.occupancy.row)
        return kind == PEAK

    def _local_steps(self, key: Array, box: Box) -> Array:
        """A climber takes a normal step."""
        steps = random.normal(key, (self.population_size, box.dim), box.dtype)
        return self.climb_step * box.width[None] * steps

    def _start_tracking(self, key: Array, box: Box) -> DirectedSearch:
        return DirectedSearch.start(key, self.tracked_peaks, self.first_step * box.width)

    def _track(
        self, state: AutomatonState, evaluator: Evaluator
    ) -> tuple[AutomatonState, Evaluator]:
        """Section 3.1: probe in rounds, until all trackers have finished or a check is due."""
        count, watch, tracking = state.trackers.count, state.watch, state.phase == TRACK

        def unfinished(now: _Round, evaluator: Evaluator) -> Array:
            _, search, spent = now
            go_on = (search.finished < count) & (spent < self.check_interval)
            return tracking & go_on & ~watch.change_pending(evaluator)

        def probe(now: _Round, evaluator: Evaluator, due: Array) -> tuple[_Round, Evaluator]:
            points, search, spent = now
            started = search.started(self.tracking, count)
            probing = watch.before_change(due & search.at_work(started), evaluator)
            probes = search.probes(evaluator.space, points.solutions)
            cost, evaluator = evaluator(probes, active=probing)
            improved = cost < points.cost
            return (
                points.where(improved, Population(probes, cost)),
                search.learn(probing, improved, self.step_reduction, self.max_failures),
                spent + started - search.finished,
            ), evaluator

        start = (state.trackers.points, state.tracking, jnp.zeros_like(count))
        (points, search, _), evaluator = repeat_while(unfinished, probe, start, evaluator)
        return state.replace(
            trackers=state.trackers.replace(points=points),
            tracking=search,
            phase=jnp.where(tracking & (search.finished == count), REEVALUATE, state.phase),
        ), evaluator
