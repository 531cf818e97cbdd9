"""How spread out a population is."""

import math

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy.special import entr

from jevo.core import Box, Discrete, Reals, Space, checks


def entropy_diversity(solutions: Array, space: Space, bins: int = 20) -> Array:
    """Return the Shannon entropy of each gene over its maximum, averaged over genes: a scalar.

    It is 0 when all of `solutions` `(..., dim)` agree, and 1 when they fill all bins evenly. A gene
    of a `Box` is counted in `bins` equal bins, unless it is pinned; an integer gene by its value.
    """
    if isinstance(space, Reals):
        raise TypeError(
            "diversity counts genes in bins of a box, and this space has no bounds; record a "
            'measure of your own, as in record={"spread": lambda x, space: x.std(axis=0).mean()}'
        )
    genes = jnp.asarray(solutions)
    if genes.shape[-1:] != (space.dim,) or genes.size == 0:
        raise ValueError(
            f"solutions has shape {genes.shape}; its last axis must be {space.dim} long, "
            "with at least one solution"
        )
    genes, free = genes.reshape(-1, space.dim), jnp.asarray(space.dim)
    if isinstance(space, Box):
        bins = checks.integer("bins", bins, 2)
        lower, upper = space.bounds(genes.shape)
        share = jnp.where(upper > lower, (genes - lower) / (upper - lower), 0)
        genes = jnp.clip((share * bins).astype(jnp.int32), 0, bins - 1)
        free = jnp.maximum(jnp.sum(space.width > 0), 1)
    else:
        bins = space.values if isinstance(space, Discrete) else max(space.dim, 2)
    entropy = jnp.sum(entr(_counts(genes.astype(jnp.int32), bins) / len(genes)))
    return entropy / (free.astype(jnp.float32) * math.log(bins))


def _counts(genes: Array, bins: int) -> Array:
    """Count the equal values in each column of `genes` `(size, dim)`: `(dim, at most size)`."""
    size, dim = genes.shape
    if bins > size:
        # Most bins would be empty, so each value is renamed to its first place in sorted order.
        genes, bins = jax.vmap(jnp.searchsorted, 1, 1)(jnp.sort(genes, axis=0), genes), size
    axes = jnp.broadcast_to(jnp.arange(dim), genes.shape)
    return jnp.zeros((dim, bins), jnp.float32).at[axes, genes].add(1)
