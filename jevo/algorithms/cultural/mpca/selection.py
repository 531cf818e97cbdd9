"""How a member chooses its knowledge source (sections 3.3.1 and 3.3.2)."""

import functools
import itertools

import jax
import jax.numpy as jnp
from jax import Array

from jevo.core import Struct, is_ordinary, random
from jevo.operators import neighbour_table

SOCIAL_TOPOLOGIES = ("ring", "square", "mesh")


class Memory(Struct):
    """What each member of M islands of N remembers about S sources."""

    gain: Array
    """`(S, M, N)`: how much each source lowered its cost when it last followed it."""
    turn: Array
    """`(M, N)`: the next source of a round of trying them all; 0 when no round is under way."""

    def suggest(self, key: Array) -> tuple[Array, "Memory"]:
        """Algorithm 6: draw sources `(M, N)` by equation 20, or try each in turn if none gains."""
        *borders, total = itertools.accumulate(self.gain)
        spin = random.uniform(key, total.shape).astype(total.dtype) * total
        drawn = sum(((border <= spin) for border in borders), jnp.zeros_like(self.turn))
        in_round = (self.turn > 0) | (total == 0)
        turn = jnp.where(in_round, (self.turn + 1) % len(self.gain), 0)
        return jnp.where(in_round, self.turn, drawn), self.replace(turn=turn)

    def remember(self, choice: Array, before: Array, after: Array) -> "Memory":
        """Equation 19, from the costs `(M, N)` of members and trials. A failure gains 0.

        An improvement that cannot be measured, such as one towards feasibility, gains 1.
        """
        size = jnp.where(is_ordinary(before) & is_ordinary(after), before - after, 1)
        gain = jnp.where(after < before, size, 0)
        followed = jax.nn.one_hot(choice, len(self.gain), dtype=bool, axis=0)
        return self.replace(gain=jnp.where(followed, gain[None], self.gain))


def vote(suggested: Array, sources: int, topology: str) -> Array:
    """Algorithm 7: follow the source that a member and its neighbours suggest most, `(M, N)`.

    If several sources share the most votes it follows its own suggestion, even one with fewer.
    """
    ballots = jax.nn.one_hot(suggested, sources, dtype=jnp.int32, axis=0)
    if topology == "mesh":
        votes = jnp.sum(ballots, axis=2, keepdims=True, dtype=jnp.int32)
    else:
        columns = neighbour_table(topology, suggested.shape[1]).T
        votes = sum((ballots[:, :, column] for column in columns), ballots)
    # The axis of sources is short, so it is unrolled, and XLA makes one kernel of it all.
    most = functools.reduce(jnp.maximum, votes)
    leading = [(count == most).astype(jnp.int32) for count in votes]
    winner = sum(source * leads for source, leads in enumerate(leading))
    return jnp.where(sum(leading) == 1, winner, suggested)
