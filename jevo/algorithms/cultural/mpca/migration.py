"""When the islands exchange their beliefs (sections 3.3.3 and 3.3.4)."""

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jevo.core import Struct


class MigrationClock(Struct):
    """Three `int32` scalars."""

    generation: Array
    """The generation under way, from 1."""
    last_migration: Array
    """The generation of the last migration; 0 before the first."""
    migrations: Array

    def after(self, migrating: Array) -> "MigrationClock":
        """Close a generation."""
        last = jnp.where(migrating, self.generation, self.last_migration)
        return MigrationClock(self.generation + 1, last, self.migrations + migrating)


def dynamic_interval(generation: Array, longest: ArrayLike, decay: ArrayLike) -> Array:
    """Equation 21: the generations that must lie between two migrations, as a whole float."""
    return jnp.floor(longest / jnp.power(decay, generation.astype(jnp.result_type(decay))) + 1)


def dispersion(solutions: Array) -> Array:
    """Equation 22: the variance of each gene over all of `solutions` `(..., dim)`, summed."""
    return jnp.sum(jnp.var(solutions.reshape(-1, solutions.shape[-1]), axis=0))
