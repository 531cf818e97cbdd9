"""Selection pressure: how fast the best member fills a grid (section 5.1 of the HCGA paper)."""

import dataclasses
import functools
from typing import Any, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from jevo.algorithms.cellular.base import CellularAlgorithm, CellularState
from jevo.algorithms.cellular.cga import CGA
from jevo.core import Box, Population, checks, forms, random, seeds
from jevo.core.trees import rows
from jevo.machine import require_memory

AnyCellularAlgorithm: TypeAlias = CellularAlgorithm[Any]


def takeover_curves(
    algorithm: AnyCellularAlgorithm, generations: int, *, runs: int = 100, seed: int = 0
) -> NDArray[np.float64]:
    """Return the share of cells that hold the best member, shape `(runs, generations + 1)`.

    One random cell starts with it, and all others tie. There is no crossover and no mutation: each
    living cell copies the winner of its tournament if that is better. Migration and the life rule
    go on as in `algorithm`, a `CGA` or an `HCGA`.
    """
    generations = checks.integer("generations", generations, 0)
    _, counts = _spread(algorithm, runs, seed, generations, 1.0, kept=generations + 1)
    return np.asarray(counts, np.float64) / algorithm.population_size


def takeover_time(
    algorithm: AnyCellularAlgorithm,
    *,
    runs: int = 100,
    seed: int = 0,
    share: float = 1.0,
    max_generations: int = 10_000,
) -> NDArray[np.float64]:
    """Return the generation `(runs,)` at which each of `takeover_curves` first reaches `share`.

    It is `inf` for a run that has not done so by `max_generations`.
    """
    limit = checks.integer("max_generations", max_generations, 0)
    time, _ = _spread(algorithm, runs, seed, limit, checks.probability("share", share), kept=0)
    return np.where(np.asarray(time) < 0, np.inf, np.asarray(time, np.float64))


class _SelectionOnly(CGA):
    """A cellular GA without crossover or mutation, whose members are their own costs."""

    def first_state(self, key: Array) -> CellularState:
        """Give one cell the cost 0 and the others 1."""
        cell_key, life_key = random.split(key)
        size = self.population_size
        cost = (jnp.arange(size) != random.integers(cell_key, size)).astype(jnp.float32)
        grid = self._fill_grid(life_key, Population(cost[:, None], cost))
        return CellularState(grid, jnp.zeros((), jnp.int32))

    def select(self, key: Array, state: CellularState) -> CellularState:
        """Advance one generation by selection alone."""
        tournament_key, migration_key, life_key = random.split(key, 3)
        grid, cost = state.grid, state.population.cost
        offered = rows(cost, grid.tournament(tournament_key, cost).ravel())
        cost = jnp.where(grid.alive.ravel(), jnp.minimum(cost, offered), cost)
        state = state.with_members(Population(cost[:, None], cost))
        state = state.replace(generation=state.generation + 1)
        return self._apply_life_rule(life_key, self._migrate(migration_key, state))


def _spread(
    algorithm: AnyCellularAlgorithm, runs: int, seed: int, limit: int, share: float, kept: int
) -> tuple[Array, Array]:
    """Check the arguments, and return what `_all_runs` does."""
    if not isinstance(algorithm, CellularAlgorithm):
        raise TypeError(
            f"algorithm={algorithm!r:.80} has no grid; "
            "give jevo.algorithms.CGA() or jevo.algorithms.HCGA()"
        )
    shared = [field.name for field in dataclasses.fields(CellularAlgorithm)]
    plain = _SelectionOnly(**{name: getattr(algorithm, name) for name in shared})
    plain = plain.replace(crossover=None)
    plain.check(Box(0, 1, 1))
    runs = checks.integer("runs", runs)
    subject = f"runs={runs} with generations={limit}" if kept else f"runs={runs}"
    require_memory(24 * runs * (kept + 1), subject, "ask for fewer")
    goal = np.searchsorted(np.arange(plain.population_size + 1) / plain.population_size, share)
    # JAX keeps a program for as long as its function lives, so each call makes a new function.
    program = jax.jit(functools.partial(_all_runs, kept=kept))
    outcome: tuple[Array, Array] = program(
        plain, seeds.seed_words(seed), np.arange(runs, dtype=np.int32), limit, np.int32(goal)
    )
    return outcome


def _all_runs(
    algorithm: _SelectionOnly, seed: Array, indices: Array, limit: Array, goal: Array, kept: int
) -> tuple[Array, Array]:
    """Return when each run had `goal` copies (-1 for never), and its first `kept` counts."""

    def unfinished(loop: tuple[CellularState, Array]) -> Array:
        return (loop[0].generation < limit) & (_copies(loop[0]) < goal)

    def one_run(index: Array) -> tuple[Array, Array]:
        key, _ = seeds.run_keys(seed, index)

        def generation(loop: tuple[CellularState, Array]) -> tuple[CellularState, Array]:
            state = algorithm.select(random.fold_in(key, loop[0].generation + 1), loop[0])
            return state, loop[1].at[state.generation].set(_copies(state), mode="drop")

        counts = jnp.full(kept + 1, algorithm.population_size, jnp.int32).at[0].set(1)
        first = algorithm.first_state(random.fold_in(key, 0))
        state, counts = jax.lax.while_loop(unfinished, generation, (first, counts))
        return jnp.where(_copies(state) >= goal, state.generation, -1), counts[:kept]

    # As in the engine: one run at a time on a CPU, and all at once elsewhere.
    together = len(indices) if forms.for_accelerator() else None
    outcome: tuple[Array, Array] = jax.lax.map(one_run, indices, batch_size=together)
    return outcome


def _copies(state: CellularState) -> Array:
    return jnp.sum(state.population.cost == 0, dtype=jnp.int32)
