"""Spreading the points of a batch over several devices.

Every device makes the whole step, from the same state and the same random numbers. Only the
evaluations are divided, so all that passes between devices is their values.
"""

import functools
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jevo.core import trees
from jevo.core.types import Device, PyTree

_AXIS = "jevo_points"


def on_each_of(devices: list[Device]) -> NamedSharding:
    """Return the place of arrays that all of `devices` hold whole."""
    return NamedSharding(Mesh(np.array(devices), (_AXIS,)), PartitionSpec())


def spread(function: Callable[..., PyTree], place: NamedSharding) -> Callable[..., PyTree]:
    """Make the devices of `place` all run `function`, and share the work of its `map_points`."""
    whole = PartitionSpec()
    mapped = jax.shard_map(
        function, mesh=place.mesh, in_specs=whole, out_specs=whole, check_vma=False
    )
    return functools.wraps(getattr(function, "func", function))(lambda *given: mapped(*given))


def map_points(function: Callable[..., Array], *columns: Array | None) -> Array:
    """Return `jax.vmap(function)(*columns)`. Within `spread`, each device computes a share."""
    if _AXIS not in jax.sharding.get_abstract_mesh().manual_axes:
        return jax.vmap(function)(*columns)
    count = len(jax.tree.leaves(columns)[0])
    share = -(-count // jax.lax.axis_size(_AXIS))
    own = jax.lax.axis_index(_AXIS) * share + jnp.arange(share, dtype=jnp.int32)
    # The last shares are filled up with the last point, which is one that the function can take.
    values = jax.vmap(function)(*trees.take(columns, jnp.minimum(own, count - 1)))
    gathered: Array = jax.lax.all_gather(values, _AXIS, tiled=True)
    return gathered[:count]
