"""Members moving between sub-populations."""

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jevo.core import Population, checks, random
from jevo.operators.selection import lowest


def migrate(
    key: Array,
    islands: Population,
    neighbours: ArrayLike,
    migrants: int = 1,
    probability: ArrayLike = 1.0,
) -> Population:
    """Copy the best members of each island over the worst members of its neighbours.

    `islands` has shapes `(islands, size, dim)` and `(islands, size)`. Row i of `neighbours`
    `(islands, degree)`, as from `neighbour_table`, lists those that send to island i. Each link is
    open with `probability` and offers the sender's best `migrants`. An island takes the best
    `migrants` of all that it is offered, the best in place of its worst, whether or not they are
    better. All islands send before any receives, and nothing is evaluated.
    """
    table = jnp.asarray(neighbours)
    if islands.cost.ndim != 2 or table.ndim != 2 or len(table) != len(islands.cost):
        raise ValueError(
            f"islands.cost has shape {islands.cost.shape} and neighbours {table.shape}; "
            "they must be (islands, size) and (islands, degree)"
        )
    migrants = checks.integer("migrants", migrants, 0, islands.size, why="(an island's size)")
    if migrants == 0 or table.size == 0:
        return islands
    island = jnp.arange(len(table))[:, None]
    emigrants = islands.take((island, lowest(islands.cost, migrants)))

    is_open = random.bernoulli(key, probability, table.shape)
    offered = jnp.where(is_open[..., None], emigrants.cost[table], jnp.inf).reshape(len(table), -1)
    link, rank = jnp.divmod(lowest(offered, migrants), migrants)
    immigrants = emigrants.take((table[island, link], rank))

    places = (island, lowest(-islands.cost, migrants))
    settled = islands.take(places).where(is_open[island, link], immigrants)
    return Population(
        islands.solutions.at[places].set(settled.solutions, unique_indices=True),
        islands.cost.at[places].set(settled.cost, unique_indices=True),
    )
