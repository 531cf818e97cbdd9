"""One run, as pure functions: its start, one generation, and its snapshots."""

import functools
from collections.abc import Callable
from typing import TypedDict

import jax
import jax.numpy as jnp
from jax import Array

from jevo.core import Evaluator, Problem, Space, Struct, random, seeds, static
from jevo.core.algorithm import AnyAlgorithm
from jevo.core.checks import INT32_MAX
from jevo.core.evaluation.counter import to_float
from jevo.core.evaluation.evaluator import for_init, tally_of
from jevo.core.evaluation.tally import Limits, Tally
from jevo.core.problem.calls import call_compiled
from jevo.core.types import AnyArray, PyTree
from jevo.results import history

Probe = Callable[[Array, Space], Array]

IDLE_LIMIT = 1000
"""A run limited by evaluations alone ends after so many generations in a row without one."""


class Snapshots(TypedDict):
    """A run's history: an array `(slots, ...)` for each measure; or one slot of it."""

    evaluations: AnyArray
    best_fitness: AnyArray
    traces: dict[str, AnyArray]
    probes: dict[str, AnyArray]


class Run(Struct):
    """All that one run carries from a generation to the next, but for its history."""

    algorithm: AnyAlgorithm
    key: Array
    """The words of the algorithm's key."""
    state: PyTree
    tally: Tally
    idle: Array


class RunContext(Struct):
    """What the runs of a job have in common."""

    problem: Problem
    limits: Limits
    starts: AnyArray | None
    seed: AnyArray
    probes: tuple[tuple[str, Probe], ...] = static()

    def start(self, algorithm: AnyAlgorithm, index: Array) -> Run:
        """Initialise run number `index`. A negative number pads a batch, and evaluates nothing."""
        if self.starts is not None and self.starts.ndim == 3:
            return self.replace(starts=jnp.asarray(self.starts)[index]).start(algorithm, index)
        algorithm_key, problem_key = seeds.run_keys(self.seed, index)
        tally = Tally.start(self.problem, problem_key, self.limits.target.dtype)
        evaluator = for_init(self._evaluator(tally.replace(halted=index < 0)))
        state, evaluator = algorithm.init(random.fold_in(algorithm_key, 0), evaluator)
        key, idle = jax.random.key_data(algorithm_key), jnp.zeros((), jnp.int32)
        return Run(algorithm, key, jax.tree.map(jnp.asarray, state), tally_of(evaluator), idle)

    def step(self, run: Run) -> Run:
        """Advance one generation."""
        key = random.fold_in(seeds.as_key(run.key), run.tally.generation + 1)
        state, evaluator = run.algorithm.step(key, run.state, self._evaluator(run.tally))
        tally = tally_of(evaluator.next_generation())
        idle = jnp.where(tally.evaluations[0] == run.tally.evaluations[0], run.idle + 1, 0)
        return run.replace(state=state, tally=tally, idle=idle)

    def done(self, run: Run) -> Array:
        """Say whether the run is over."""
        stuck = (run.idle >= IDLE_LIMIT) & (self.limits.generations == INT32_MAX)
        return self._evaluator(run.tally).done | stuck

    def progress(self, run: Run) -> Array:
        """Return the share of the run that is behind it."""
        return jnp.where(self.done(run), 1, self._evaluator(run.tally).progress)

    def errors(self, tally: Tally) -> dict[str, Array]:
        """Return the error measures of a run on a dynamic problem; nothing on a static one."""
        clock = tally.clock
        if clock is None:
            return {}
        current = clock.error(tally.best.cost)
        count = jnp.maximum(to_float(tally.evaluations, current.dtype), 1)
        landscapes = (clock.index + 1).astype(current.dtype)
        return {
            "current_error": current,
            "offline_error": clock.errors.total / count,
            "best_error_before_change": (clock.final_errors.total + current) / landscapes,
        }

    def metrics(self, run: Run) -> dict[str, Array]:
        """Return the problem's further measures of the run's best solution."""
        if self.problem.metrics is None:
            return {}
        measure = functools.partial(call_compiled, self.problem, "metrics")
        each = jax.vmap(measure) if self.problem.objectives > 1 else measure
        return dict(each(run.tally.best.solution))

    def recommendation(self, run: Run) -> Array:
        """Return the point `(dim,)` to bet on. Under constraints, only one that was checked."""
        best = run.tally.best
        if self.problem.constrained or self.problem.objectives > 1:
            return best.solution
        own = run.algorithm.recommendation(run.state, self._evaluator(run.tally))
        return jnp.where(best.cost < jnp.inf, own.astype(best.solution.dtype), best.solution)

    def first_history(self, run: Run) -> Snapshots:
        """Return a history `(history.SLOTS, ...)` that holds the initial population."""
        filled: Snapshots = jax.tree.map(
            lambda value: jnp.broadcast_to(value, (history.SLOTS, *value.shape)),
            self.snapshot(run),
        )
        return filled

    def snapshot(self, run: Run) -> Snapshots:
        """Return the run's present, as one slot of a history."""
        return self._snapshot(run, self._probe(run))

    def note(self, run: Run, past: Snapshots) -> Snapshots:
        """Write the run's present into its history. Doing so twice changes nothing."""
        generation = run.tally.generation
        slot = history.slot_of(generation)

        probes = {}
        if self.probes:
            # A probe may cost more than a generation, so it waits for the slot's last one.
            last = (history.slot_of(generation + 1) > slot) | self.done(run)
            previous = jax.tree.map(lambda column: column[slot - 1], past["probes"])
            probes = jax.lax.cond(last, self._probe, lambda _: previous, run)
        written: Snapshots = jax.tree.map(
            lambda column, value: jax.lax.dynamic_update_index_in_dim(column, value, slot, 0),
            past,
            self._snapshot(run, probes),
        )
        return written

    def _evaluator(self, tally: Tally) -> Evaluator:
        # Starting points for each run are handed out by `start` alone.
        shared = self.starts is not None and self.starts.ndim == 2
        return Evaluator(self.problem, self.limits, self.starts if shared else None, tally)

    def _snapshot(self, run: Run, probes: dict[str, Array]) -> Snapshots:
        tally = run.tally
        traces = {name: jnp.asarray(v) for name, v in run.algorithm.trace(run.state).items()}
        if self.problem.constrained:
            traces["violation"] = tally.best.violation
        return {
            "evaluations": tally.evaluations,
            "best_fitness": tally.best.value,
            "traces": traces | self.errors(tally),
            "probes": probes,
        }

    def _probe(self, run: Run) -> dict[str, Array]:
        return {
            name: jnp.asarray(
                probe(run.algorithm.population(run.state).solutions, self.problem.space)
            )
            for name, probe in self.probes
        }
