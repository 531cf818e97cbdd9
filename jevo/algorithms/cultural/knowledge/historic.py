"""Historic knowledge (section 3.2.3)."""

import jax
import jax.numpy as jnp
from jax import Array

from jevo.algorithms.cultural.knowledge.source import Draws, Island, KnowledgeSource
from jevo.algorithms.sizes import require_room
from jevo.core import Population, Struct, checks, random, static
from jevo.core.trees import rows


class Log(Struct):
    """Equation 16: past best members, `(length, dim)` and `(length,)`, and how many are written."""

    entries: Population
    filled: Array

    def newest(self) -> Population:
        return self.entries.take(self.filled - 1)

    def with_newest(self, entry: Population, wanted: Array) -> "Log":
        places = jnp.arange(1, self.entries.size + 1, dtype=jnp.int32)
        written = (places == self.filled) & wanted
        return self.replace(entries=self.entries.where(written, entry.take(None)))


class Historic(KnowledgeSource[Log]):
    """The best members of the first generations and of the latest, around which members search.

    Args:
        length: Entries in the log.
        weight: The thesis's w2, the size of a step. Its w1 is `1 - weight`.
        invariant: Whether to step by the region's width, which works alike wherever the optimum
            lies. Equation 18 instead scales an entry towards the origin.
        frozen: Whether a full log stays as it is, as equation 17 has it. In the thesis's prose
            each new entry replaces the newest.
        shared: Whether a migration brings in a neighbour's newest entry, if that is better. In the
            thesis the log does not migrate.
    """

    length: int = static(default=10)
    weight: float = 0.3
    invariant: bool = static(default=False)
    frozen: bool = static(default=False)
    shared: bool = static(default=False)

    def __post_init__(self) -> None:
        self._normalise(
            length=checks.integer("length", self.length),
            weight=checks.real("weight", self.weight, 0, 1),
            invariant=checks.flag("invariant", self.invariant),
            frozen=checks.flag("frozen", self.frozen),
            shared=checks.flag("shared", self.shared),
        )

    def init(self, island: Island) -> Log:
        require_room(self.length * (island.box.dim + 1), length=self.length, dim=island.box.dim)
        entries = island.accepted.take(jnp.zeros(self.length, jnp.int32))
        return Log(entries, jnp.zeros((), jnp.int32))

    def update(self, belief: Log, island: Island) -> Log:
        """Equation 17: write down the island's best."""
        wanted = (belief.filled < self.length) | (not self.frozen)
        longer = belief.replace(filled=jnp.minimum(belief.filled + 1, self.length))
        return longer.with_newest(island.accepted.take(0), wanted)

    def influence(self, draws: Draws, belief: Log, island: Island) -> Array:
        """Equation 18, or its invariant form, around a random entry."""
        picks = random.integers(draws.key, belief.filled, (island.members.size,))
        entries = rows(belief.entries.solutions, picks)
        if self.invariant:
            return entries + self.weight * draws.normal * island.width[None]
        return entries * (1 - self.weight + self.weight * draws.uniform)

    def blend(self, belief: Log, neighbours: Log) -> Log:
        if not self.shared:
            return belief
        offer = jax.vmap(Log.newest)(neighbours).best()
        return belief.with_newest(offer, offer.cost < belief.newest().cost)
