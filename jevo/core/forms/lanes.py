"""Branches and loops that all the lanes of a `vmap` take together, so that they stay real ones."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array

from jevo.core import trees
from jevo.core.forms.switch import for_accelerator
from jevo.core.forms.words import Words
from jevo.core.types import Tree


@jax.custom_batching.custom_vmap
def most_of_lanes(value: Array) -> Array:
    """Return the largest of a scalar over all the `vmap`s around it."""
    return value


@most_of_lanes.def_vmap
def _over_one_vmap(size: int, mapped: list[bool], value: Array) -> tuple[Array, bool]:
    return most_of_lanes(jnp.max(value)), False


def when_any(condition: Array, change: Callable[[Tree], Tree], tree: Tree) -> Tree:
    """Like `trees.when`, but an accelerator skips `change` if no lane needs it.

    That takes a round trip to the host, so it is for costly changes that lanes make together.
    """
    if not for_accelerator():
        return trees.when(condition, change, tree)
    return trees.when(
        most_of_lanes(condition), lambda same: trees.where(condition, change(same), same), tree
    )


def while_any(condition: Callable[[Tree], Array], body: Callable[[Tree], Tree], tree: Tree) -> Tree:
    """Apply `body` while `condition` holds in any lane. It must leave the others as they are."""
    last: Words[Tree] = jax.lax.while_loop(
        lambda carry: most_of_lanes(condition(carry.open())),
        lambda carry: Words.of(body(carry.open())),
        Words.of(tree),
    )
    return last.open()
