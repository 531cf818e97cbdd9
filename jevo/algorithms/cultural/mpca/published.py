"""MPCA as the thesis describes it (Algorithm 5)."""

import functools
from collections.abc import Callable, Mapping

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from jevo.algorithms.cultural.culture import FEWEST_MEMBERS, CulturalAlgorithm, Culture
from jevo.algorithms.cultural.knowledge.names import Sources
from jevo.algorithms.cultural.mpca.migration import MigrationClock, dispersion, dynamic_interval
from jevo.algorithms.cultural.mpca.option import Option
from jevo.algorithms.cultural.mpca.selection import SOCIAL_TOPOLOGIES, Memory, vote
from jevo.core import Evaluator, Population, Space, checks, random, static
from jevo.core.types import AnyArray, Json
from jevo.operators.topology import TOPOLOGIES, check_table_fits, neighbour_table

_LARGEST_MESH = 1000
"""The compiled program grows with each neighbour of an island."""

_RANDOM, _MEMORY, _VOTE = range(3)
_CONSTANT, _DYNAMIC, _DISPERSION = range(3)
_VARIANTS = {
    "M1": (_RANDOM, _CONSTANT),
    "M2": (_MEMORY, _CONSTANT),
    "M3": (_VOTE, _CONSTANT),
    "M4": (_RANDOM, _DYNAMIC),
    "M5": (_RANDOM, _DISPERSION),
    "M6": (_MEMORY, _DYNAMIC),
    "M7": (_MEMORY, _DISPERSION),
    "M8": (_VOTE, _DYNAMIC),
    "M9": (_VOTE, _DISPERSION),
}


class MPCAState(Culture):
    memory: Memory
    calendar: MigrationClock


class MPCA(CulturalAlgorithm[MPCAState]):
    """Multi-population cultural algorithm, as published; it is drawn to the origin.

    Islands of members follow knowledge sources, and exchange their beliefs but no members. It takes
    the settings of `CA`, and these. All variants share one compiled program.

    Args:
        population_size: Members of all islands together, rounded down to share evenly.
        variant: "M1" to "M9". Members choose a source at random (M1, M4, M5), by their own memory
            (M2, M6, M7) or by a vote (M3, M8, M9). Migration comes at a constant interval (M1 to
            M3), at a shrinking one (M4, M6, M8) or once the members have gathered (M5, M7, M9).
        islands: Sub-populations, each with its own beliefs.
        topology: Of the islands: "ring", "one-way-ring", "square" or "mesh".
        social_topology: Of the voters within an island: "ring", "square" or "mesh".
        migration_interval: The constant interval, in generations.
        longest_interval: Where the shrinking interval starts.
        interval_decay: The factor by which it shrinks in each generation.
        dispersion_threshold: The summed variance of the genes at which members have gathered.
    """

    name = "mpca"

    population_size: int = static(default=200)
    sources: Sources = "normative,topographic,historic"
    variant: str | Option = "M8"
    islands: int = static(default=8)
    topology: str = static(default="ring")
    social_topology: str | Option = "square"
    migration_interval: int = 3
    longest_interval: int = 1000
    interval_decay: float = 1.2
    dispersion_threshold: float = 0.01

    def __post_init__(self) -> None:
        super().__post_init__()
        islands = checks.integer("islands", self.islands)
        why = f"to give {islands} islands {FEWEST_MEMBERS} members each; or choose fewer islands"
        checks.integer("population_size", self.population_size, islands * FEWEST_MEMBERS, why=why)
        self._normalise(
            variant=Option.of("variant", self.variant, _VARIANTS),
            islands=islands,
            topology=checks.choice("topology", self.topology, TOPOLOGIES),
            social_topology=Option.of("social_topology", self.social_topology, SOCIAL_TOPOLOGIES),
            migration_interval=checks.integer("migration_interval", self.migration_interval),
            longest_interval=checks.integer("longest_interval", self.longest_interval),
            interval_decay=checks.real("interval_decay", self.interval_decay, 1),
            dispersion_threshold=checks.real("dispersion_threshold", self.dispersion_threshold, 0),
        )
        if self.topology == "mesh":
            why = 'in a mesh; for more, use topology="square"'
            checks.integer("islands", islands, 1, _LARGEST_MESH, why=why)

    def check(self, space: Space) -> None:
        super().check(space)
        check_table_fits(self.topology, self.islands, "islands")
        check_table_fits("square", self.population_size // self.islands, "an island's size")

    def init(self, key: Array, evaluator: Evaluator) -> tuple[MPCAState, Evaluator]:
        culture, evaluator = self._first_culture(key, evaluator)
        memory = Memory(culture.chosen.astype(evaluator.dtype), culture.chosen[0])
        zero = jnp.zeros((), jnp.int32)
        calendar = MigrationClock(zero + 1, zero, zero)
        return MPCAState(**vars(culture), memory=memory, calendar=calendar), evaluator

    def step(
        self, key: Array, state: MPCAState, evaluator: Evaluator
    ) -> tuple[MPCAState, Evaluator]:
        choice_key, influence_key = random.split(key)
        migrating = self._migration_is_due(state)
        state, islands = self._learn(state, evaluator.space, migrating)
        choice, memory = self._choose_sources(choice_key, state.memory)
        trials = self._influence(influence_key, state, islands, choice, evaluator.space)
        cost, evaluator = evaluator(trials)
        state = state.replace(
            memory=memory.remember(choice, state.population.cost, cost),
            calendar=state.calendar.after(migrating),
        )
        return self._replace_beaten(state, Population(trials, cost), choice), evaluator

    def trace(self, state: MPCAState) -> Mapping[str, Array]:
        return {
            **super().trace(state),
            "migrations": state.calendar.migrations,
            "last_migration": state.calendar.last_migration,
        }

    def describe(self) -> Json:
        described = super().describe()
        words = {"variant": str(self.variant), "social_topology": str(self.social_topology)}
        return described | {"settings": described["settings"] | words}

    def _neighbours(self) -> NDArray[np.int32]:
        return neighbour_table(self.topology, self.islands)

    def _rules(self) -> Array:
        """Return the variant's rule of selection and its rule of migration, shape `(2,)`."""
        return jnp.array(list(_VARIANTS.values()), jnp.int32)[_index(self.variant)]

    def _migration_is_due(self, state: MPCAState) -> Array:
        """Line 17: by the constant interval, by equation 21 or by equation 22."""
        now = state.calendar.generation
        waited = now - state.calendar.last_migration
        rules = (
            lambda: waited >= self.migration_interval,
            lambda: waited >= dynamic_interval(now, self.longest_interval, self.interval_decay),
            lambda: dispersion(state.population.solutions) <= self.dispersion_threshold,
        )
        due: Array = jax.lax.switch(self._rules()[1], rules)
        return due & (self.islands > 1)

    def _choose_sources(self, key: Array, memory: Memory) -> tuple[Array, Memory]:
        """Line 25: a source `(M, N)` for each member, at random, from memory or by vote."""
        count, rule = len(memory.gain), self._rules()[0]
        suggested, memory = memory.suggest(key)
        rules: tuple[Callable[[], Array], ...] = (
            lambda: random.integers(key, count, suggested.shape),
            lambda: suggested,
            *(functools.partial(vote, suggested, count, name) for name in SOCIAL_TOPOLOGIES),
        )
        branch = rule + (rule == _VOTE) * _index(self.social_topology)
        return jax.lax.switch(branch, rules), memory


def _index(option: str | Option) -> AnyArray:
    assert isinstance(option, Option)
    return option.index
