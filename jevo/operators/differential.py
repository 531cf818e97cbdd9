"""The variation of differential evolution (Storn and Price, 1997)."""

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jevo.core import forms, random
from jevo.core.trees import rows
from jevo.operators.selection import distinct_others

PARTNERS = {"rand/1": 3, "best/1": 2, "current-to-best/1": 2, "rand/2": 5}
"""How many other members each mutation draws."""


def differential_mutation(
    key: Array, solutions: Array, scale: ArrayLike, kind: str = "rand/1", best: Array | None = None
) -> Array:
    """Return a mutant for each of `solutions` `(size, dim)`: a base plus scaled differences.

    `kind` is "rand/1", "rand/2", "best/1" or "current-to-best/1"; the last two need `best`,
    shape `(dim,)` or `(size, dim)`. `scale` is a scalar or has shape `(size, 1)`.
    """
    partners = [rows(solutions, i) for i in distinct_others(key, len(solutions), PARTNERS[kind])]
    if kind.startswith("rand"):
        base = partners.pop()
    elif best is None:
        raise ValueError(f"kind={kind!r} needs the argument `best`")
    else:
        base = jnp.broadcast_to(best, solutions.shape)
    if kind == "current-to-best/1":
        base = solutions + scale * (base - solutions)
    for plus, minus in zip(partners[::2], partners[1::2], strict=True):
        base += scale * (plus - minus)
    return base


def binomial_mask(key: Array, rate: ArrayLike, shape: tuple[int, ...]) -> Array:
    """Mark each gene of `shape` `(size, dim)` with probability `rate`, and one in each row always.

    `rate` is a scalar or has shape `(size, 1)`.
    """
    return binomial_mask_among(key, rate, shape[0], jnp.arange(shape[1], dtype=jnp.int32), shape[1])


def binomial_mask_among(
    key: Array, rate: ArrayLike, size: int, place: Array, count: Array | int
) -> Array:
    """Like `binomial_mask`, among `count` genes that `place` `(dim,)` numbers; -1 for others."""
    mask_key, forced_key = random.split(key)
    forced = forms.barrier(random.integers(forced_key, count, (size, 1)))
    by_chance = random.bernoulli(mask_key, rate, (size, len(place))) & (place >= 0)[None]
    return by_chance | jnp.equal(place[None], forced)


def exponential_mask(key: Array, rate: ArrayLike, shape: tuple[int, ...]) -> Array:
    """Mark one stretch of genes in each row of `shape` `(size, dim)`, wrapping round.

    It starts at a random gene and goes on to each next one with probability `rate`.
    """
    size, dim = shape
    start_key, length_key = random.split(key)
    along = jnp.arange(dim, dtype=jnp.int32)[None] - random.integers(start_key, dim, (size, 1))
    along = jnp.where(along < 0, along + dim, along)
    # The stretch passes k further genes with probability rate^k, so one draw fixes its length.
    decay = jnp.maximum(-jnp.log(jnp.asarray(rate).astype(jnp.float32)), 1e-30)
    further = -jnp.log1p(-random.uniform(length_key, (size, 1))) / decay
    return along.astype(jnp.float32) <= further
