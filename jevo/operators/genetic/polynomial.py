"""Simulated binary crossover and polynomial mutation, in the forms that respect the bounds.

K. Deb and R. B. Agrawal, "Simulated Binary Crossover for Continuous Search Space", Complex
Systems 9, 1995. The larger the distribution index `eta`, the nearer a child is to its parent.
"""

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jevo.core import Box, forms, random


def simulated_binary_crossover(
    key: Array, first: Array, second: Array, space: Box, eta: ArrayLike = 15.0
) -> Array:
    """Return a child of each pair of `first` and `second`, all of shape `(..., dim)`.

    Half of the genes stay those of `first`. The others land near either parent, at a distance
    in proportion to the parents' own.
    """
    shape = jnp.shape(first)
    first, second, lower, upper = _flat(first, second, *space.bounds(shape))
    choice_key, spread_key = random.split(key)
    choices = random.bits(choice_key, first.shape)
    crossed, exchanged = (choices & 1) == 1, (choices & 2) == 2
    near, far = jnp.where(exchanged, second, first), jnp.where(exchanged, first, second)
    gap = jnp.abs(near - far)
    room = jnp.where(near < far, near - lower, upper - near)
    # The chance of the spreads that would leave the box is dealt to the others.
    mass = 2 - _power(1 + 2 * room / jnp.where(gap > 0, gap, 1), -(eta + 1))
    draw = random.uniform(spread_key, first.shape, first.dtype) * mass
    spread = _power(jnp.where(draw <= 1, draw, 1 / (2 - draw)), 1 / (eta + 1))
    child = near + (spread - 1) * (near - far) / 2
    return _inside(jnp.where(crossed, child, first), lower, upper).reshape(shape)


def polynomial_mutation(key: Array, solutions: Array, space: Box, eta: ArrayLike = 20.0) -> Array:
    """Move each gene of `solutions` `(..., dim)` with the chance `1 / dim`, at most a half."""
    shape = jnp.shape(solutions)
    genes, lower, upper = _flat(solutions, *space.bounds(shape))
    choice_key, step_key = random.split(key)
    draw, width = 2 * random.uniform(step_key, genes.shape, genes.dtype) - 1, upper - lower
    room = jnp.where(draw < 0, genes - lower, upper - genes) / jnp.where(width > 0, width, 1)
    reach = jnp.abs(draw) * (1 - _power(jnp.maximum(1 - room, 0), eta + 1))
    moved = genes + jnp.sign(draw) * (1 - _power(1 - reach, 1 / (eta + 1))) * width
    chosen = random.bernoulli(choice_key, min(0.5, 1 / space.dim), genes.shape)
    return _inside(jnp.where(chosen, moved, genes), lower, upper).reshape(shape)


def _flat(*arrays: Array) -> list[Array]:
    """One long loop fills whole vector registers, as short rows do not."""
    return list(forms.barrier([jnp.ravel(array) for array in arrays]))


def _power(base: Array, exponent: ArrayLike) -> Array:
    """On a CPU this vectorises, and `**` does not. Short loops keep its pipelines full."""
    return forms.barrier(jnp.exp(forms.barrier(jnp.log(forms.barrier(base))) * exponent))


def _inside(genes: Array, lower: Array, upper: Array) -> Array:
    bounded = jnp.where(genes >= lower, jnp.where(genes <= upper, genes, upper), lower)
    apart: Array = forms.barrier(bounded)
    return apart
