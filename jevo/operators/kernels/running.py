"""Running totals under any associative operation."""

from collections.abc import Callable

import jax
import jax.numpy as jnp

from jevo.core import forms, trees
from jevo.core.types import Tree


def running(merge: Callable[[Tree, Tree], Tree], items: Tree, *, reverse: bool = False) -> Tree:
    """Merge each row of `items` with all before it, or after it, as `merge(so_far, row)`.

    A CPU takes the rows in turn. An accelerator merges them in pairs, with far fewer launches.
    """
    if forms.for_accelerator():
        merged: Tree = jax.lax.associative_scan(merge, items, reverse=reverse)
        return merged

    def advance(so_far: Tree, row: Tree) -> tuple[Tree, Tree]:
        now = merge(so_far, row)
        return now, now

    first, rest = (slice(-1, None), slice(-1)) if reverse else (slice(1), slice(1, None))
    start = trees.take(items, first)
    later = jax.lax.scan(advance, trees.take(start, 0), trees.take(items, rest), reverse=reverse)[1]
    parts = (later, start) if reverse else (start, later)
    joined: Tree = jax.tree.map(lambda *leaves: jnp.concatenate(leaves), *parts)
    return joined
