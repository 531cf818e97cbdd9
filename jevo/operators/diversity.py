"""How spread out a population is."""

import math

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import entr

from jevo.core import Box, Discrete, Space, checks


def entropy_diversity(solutions: Array, space: Space, bins: int = 20) -> Array:
    """Return the Shannon entropy of each gene over its maximum, averaged over genes: a scalar.

    It is 0 when all of `solutions` `(..., dim)` agree, and near 1 when they are uniform. A gene of
    a `Box` is counted in `bins` equal bins, and an integer gene by its value.
    """
    genes = jnp.asarray(solutions).reshape(-1, space.dim)
    if isinstance(space, Box):
        bins = checks.integer("bins", bins, 2)
        lower, upper = space.bounds(genes.shape)
        share = (genes - lower) / jnp.where(upper > lower, upper - lower, 1)
        genes = jnp.clip((share * bins).astype(jnp.int32), 0, bins - 1)
    else:
        bins = space.values if isinstance(space, Discrete) else max(space.dim, 2)
    axes = jnp.broadcast_to(jnp.arange(space.dim), genes.shape)
    counts = jnp.zeros((space.dim, bins), jnp.float32).at[axes, genes].add(1)
    return jnp.mean(jnp.sum(entr(counts / len(genes)), axis=1)) / math.log(bins)
