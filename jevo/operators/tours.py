"""Crossovers that keep a permutation a permutation."""

import jax
import jax.numpy as jnp
from jax import Array

from jevo.core import Permutation, random
from jevo.operators.mutation import two_places
from jevo.operators.selection import rows


def order_crossover(key: Array, first: Array, second: Array, space: Permutation) -> Array:
    """Keep a stretch of `first` in place, and fill the rest in the order of `second`: `(n,)`.

    Reading and filling both begin after the stretch and wrap round (Davis's OX).
    """
    low, high = two_places(key, space.n)
    donors = jnp.roll(second, -(high + 1))
    place = rows(_places(first), donors)
    kept = (place >= low) & (place <= high)
    filled = (high + jnp.cumsum(~kept, dtype=jnp.int32)) % space.n
    return first.at[jnp.where(kept, place, filled)].set(donors, unique_indices=True)


def greedy_crossover(key: Array, first: Array, second: Array, space: Permutation) -> Array:
    """Build a tour `(n,)` from the parents' short edges (Martikainen and Ovaska, 2006).

    From a random city it goes on to the nearest unvisited one of that city's four neighbours in
    the parents, or to a random unvisited city if there is none.
    """
    cities = jnp.arange(space.n, dtype=jnp.int32)
    neighbours = jnp.stack(
        [rows(jnp.roll(tour, way), _places(tour)) for tour in (first, second) for way in (-1, 1)], 1
    )
    lengths = jnp.take_along_axis(jnp.asarray(space.distances), neighbours, axis=1)
    draws = random.integers(key, space.n - cities, (space.n,))

    def visit(carry: tuple[Array, Array], draw: Array) -> tuple[tuple[Array, Array], Array]:
        city, free = carry
        free = free & (cities != city)
        options = rows(neighbours, city)
        length = jnp.where(rows(free, options), rows(lengths, city), jnp.inf)
        anywhere = jnp.argmax(jnp.cumsum(free) > draw).astype(jnp.int32)
        following = jnp.where(jnp.min(length) < jnp.inf, options[jnp.argmin(length)], anywhere)
        return (following, free), city

    start = (rows(first, draws[0]), jnp.ones(space.n, bool))
    return jax.lax.scan(visit, start, jnp.roll(draws, -1))[1]


def _places(tour: Array) -> Array:
    """Return where each city stands in `tour`: the inverse permutation, shape `(n,)`."""
    places = jnp.arange(len(tour), dtype=jnp.int32)
    return places.at[tour].set(places, unique_indices=True, mode="promise_in_bounds")
