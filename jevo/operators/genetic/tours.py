"""Crossovers that keep a permutation a permutation."""

import jax
import jax.numpy as jnp
from jax import Array

from jevo.core import Permutation, random, trees
from jevo.core.trees import rows
from jevo.operators.genetic.mutation import two_places
from jevo.operators.kernels.ranking import inverse


def order_crossover(key: Array, first: Array, second: Array, space: Permutation) -> Array:
    """Keep a stretch of `first` in place, and fill the rest in the order of `second`: `(n,)`.

    Reading and filling both begin after the stretch and wrap round (Davis's OX).
    """
    low, high = two_places(key, space.n)
    donors = jnp.roll(second, -(high + 1))
    place = rows(inverse(first), donors)
    kept = (place >= low) & (place <= high)
    filled = (high + jnp.cumsum(~kept, dtype=jnp.int32)) % space.n
    return first.at[jnp.where(kept, place, filled)].set(donors, unique_indices=True)


def greedy_crossover(key: Array, first: Array, second: Array, space: Permutation) -> Array:
    """Build a tour `(n,)` from the parents' short edges (Martikainen and Ovaska, 2006).

    From a random city it goes on to the nearest unvisited one of that city's four neighbours in
    the parents, or to a random unvisited city if there is none.
    """
    steps = jnp.arange(space.n, dtype=jnp.int32)
    fallbacks = steps + random.integers(key, space.n - steps, (space.n,))
    parents = jnp.stack([first, second, inverse(first), inverse(second), fallbacks])
    # For a CPU, XLA makes one kernel of one child's loop, but several a step of a batched loop.
    in_turn = jax.custom_batching.sequential_vmap(_greedy_tour)
    distances = jnp.asarray(space.distances)
    tour: Array = jax.lax.platform_dependent(parents, distances, cpu=in_turn, default=_greedy_tour)
    return tour


def _greedy_tour(parents: Array, distances: Array) -> Array:
    """Reorder a copy of the first parent, so that the unvisited cities are always its tail.

    The rows of `parents` `(5, n)` are both tours, where each city stands in them, and for each
    step the place in the tail from which to fetch a city when all four neighbours are visited.
    """
    n = len(distances)

    def visit(step: Array, carry: tuple[Array, ...]) -> tuple[Array, ...]:
        tour, places, source, city, displaced = carry
        tour = _write(_write(tour, source, displaced), step, city)
        places = _write(_write(places, displaced, source), city, step)
        source, shortest = _read(parents, 4, step + 1), jnp.full((), jnp.inf, distances.dtype)
        for parent in (0, 1):
            here = _read(parents, 2 + parent, city)
            for beside in (jnp.where(here < n - 1, here + 1, 0), jnp.where(here, here, n) - 1):
                option = _read(parents, parent, beside)
                place, length = _read(places, option), _read(distances, city, option)
                nearer = (place > step) & (length < shortest)
                source, shortest = trees.where(nearer, (place, length), (source, shortest))
        # Reading after the writes, for the next turn, lets XLA write in place.
        return tour, places, source, _read(tour, source), _read(tour, step + 1)

    first, _, places, _, fallbacks = parents
    start = (first, places, fallbacks[0], _read(first, fallbacks[0]), first[0])
    tour: Array = jax.lax.fori_loop(jnp.int32(0), jnp.int32(n - 1), visit, start)[0]
    return tour


def _read(array: Array, *index: Array | int) -> Array:
    start = [jnp.asarray(place, jnp.int32) for place in index]
    cell = jax.lax.dynamic_slice(array, start, (1,) * array.ndim, allow_negative_indices=False)
    return jnp.reshape(cell, ())


def _write(array: Array, index: Array, value: Array) -> Array:
    return jax.lax.dynamic_update_slice(array, value[None], [index], allow_negative_indices=False)
