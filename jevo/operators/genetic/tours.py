"""Crossovers that keep a permutation a permutation."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jevo.core import Permutation, forms, random, trees
from jevo.core.trees import rows
from jevo.operators.genetic.mutation import two_places
from jevo.operators.kernels.ranking import scattered_inverse

_PLACE = 2**10 - 1
_MOST_SCANNED = 512
"""Beyond so many cities, looking at them all takes longer than the launches that it saves."""
_STEPS_UNROLLED = 11


def order_crossover(key: Array, first: Array, second: Array, space: Permutation) -> Array:
    """Keep a stretch of `first` in place, and fill the rest in the order of `second`: `(n,)`.

    Reading and filling both begin after the stretch and wrap round (Davis's OX).
    """
    low, high = two_places(key, space.n)
    donors = jnp.roll(second, -(high + 1))
    place = rows(scattered_inverse(first), donors)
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
    parents = jnp.stack(
        [first, second, scattered_inverse(first), scattered_inverse(second), fallbacks]
    )
    distances = jnp.asarray(space.distances)
    if forms.for_accelerator():
        return (_scanned_tour if space.n <= _MOST_SCANNED else _greedy_tour)(parents, distances)
    # For a CPU, XLA makes one kernel of one child's loop, but several a step of a batched loop.
    tour: Array = jax.custom_batching.sequential_vmap(_greedy_tour)(parents, distances)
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


def _scanned_tour(parents: Array, distances: Array) -> Array:
    """Do as `_greedy_tour` with one reduction a step, which looks at every city.

    A city's *word* holds its places in both parents and in the child, in ten bits each.
    """
    n = len(distances)
    cities = jnp.arange(n, dtype=jnp.int32)

    def visit(carry: tuple[Array, ...], step: Array) -> tuple[tuple[Array, ...], None]:
        words, city, source, *here = carry
        places = words & _PLACE
        places = jnp.where(cities == city, step, jnp.where(places == step, source, places))
        in_parents = words >> 10 & _PLACE, words >> 20
        # Ranks 0 to 3 mark the neighbours, and settle ties between them.
        rank = jnp.full(n, 4, jnp.int32)
        for parent in (1, 0):
            gap = in_parents[parent] - here[parent]
            rank = jnp.where((gap == -1) | (gap == n - 1), 2 * parent + 1, rank)
            rank = jnp.where((gap == 1) | (gap == 1 - n), 2 * parent, rank)
        length = jnp.where((rank < 4) & (places > step), rows(distances, city), jnp.inf)
        # The random city counts as the farthest that can be reached.
        reach = jnp.where(places == _read(fallbacks, step + 1), np.finfo(length.dtype).max, jnp.inf)
        columns = jnp.minimum(length, reach), rank, cities, places, *in_parents
        worst = np.array(np.inf, distances.dtype), *np.full(5, 4, np.int32)
        return (words & ~_PLACE | places, *jax.lax.reduce(columns, worst, _nearer, (0,))[2:]), None

    first, _, in_first, in_second, fallbacks = parents
    words, city = in_second << 20 | in_first << 10 | in_first, rows(first, fallbacks[0])
    start: tuple[Array, ...] = words, city, fallbacks[0], fallbacks[0], rows(in_second, city)
    words = jax.lax.scan(visit, start, cities[:-1], unroll=_STEPS_UNROLLED)[0][0]
    return scattered_inverse(words & _PLACE)


def _nearer(left: tuple[Array, ...], right: tuple[Array, ...]) -> tuple[Array, ...]:
    return trees.where(
        (left[0] < right[0]) | ((left[0] == right[0]) & (left[1] < right[1])), left, right
    )


def _read(array: Array, *index: Array | int) -> Array:
    start = [jnp.asarray(place, jnp.int32) for place in index]
    cell = jax.lax.dynamic_slice(array, start, (1,) * array.ndim, allow_negative_indices=False)
    return jnp.reshape(cell, ())


def _write(array: Array, index: Array, value: Array) -> Array:
    return jax.lax.dynamic_update_slice(array, value[None], [index], allow_negative_indices=False)
