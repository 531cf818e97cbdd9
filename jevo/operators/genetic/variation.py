"""Choosing a crossover and a mutation for a space, and applying them to many solutions.

An algorithm has the static settings `crossover` and `mutation`. Each is None for the operator that
suits the space, the name of a built-in one, or a function of the user's. The algorithm calls
`checked` in `__post_init__`, `choose` in `check`, and `cross` and `mutate` in `step`.
"""

from collections.abc import Callable
from typing import Literal

import jax
import jax.numpy as jnp
from jax import Array

from jevo.core import Box, Discrete, Permutation, Space, checks, forms, random
from jevo.core.types import Unchecked
from jevo.operators.genetic.crossover import blend_crossover, one_point_crossover, uniform_crossover
from jevo.operators.genetic.mutation import redraw_mutation, reversal_mutation, swap_mutation
from jevo.operators.genetic.tours import greedy_crossover, order_crossover

Operator = str | Callable[..., Array] | None
Role = Literal["crossover", "mutation"]

# The first operator that suits a space is its default.
_BUILT_IN: dict[Role, dict[str, tuple[Callable[..., Array], tuple[type[Space], ...]]]] = {
    "crossover": {
        "blend": (blend_crossover, (Box,)),
        "one-point": (one_point_crossover, (Box, Discrete)),
        "uniform": (uniform_crossover, (Box, Discrete)),
        "greedy": (greedy_crossover, (Permutation,)),
        "order": (order_crossover, (Permutation,)),
    },
    "mutation": {
        "redraw": (redraw_mutation, (Box, Discrete)),
        "reversal": (reversal_mutation, (Discrete, Permutation)),
        "swap": (swap_mutation, (Discrete, Permutation)),
    },
}
_SIGNATURES = {"crossover": "(key, first, second, space)", "mutation": "(key, solution, space)"}


def checked(role: Role, operator: Unchecked) -> Operator:
    """Return the setting `role` in its proper spelling, or raise if it names no operator."""
    if operator is None or callable(operator):
        return operator  # type: ignore[no-any-return]
    return checks.choice(role, operator, _BUILT_IN[role])


def choose(role: Role, operator: Operator, space: Space) -> Callable[..., Array]:
    """Return the function that `operator` stands for, or raise if it does not suit `space`."""
    if callable(operator):
        return operator
    suitable = {
        name: function
        for name, (function, kinds) in _BUILT_IN[role].items()
        if isinstance(space, kinds)
    }
    kind = f"a {type(space).__name__} space"
    if isinstance(space, Permutation) and space.distances is None:
        kind += " without distances"
        suitable.pop("greedy", None)
        if operator is None:
            # A reversal is a small change only to a tour.
            suitable.pop("reversal", None)
    name = next(iter(suitable), None) if operator is None else checked(role, operator)
    if name not in suitable:
        choices = [*map(repr, suitable), f"a function {_SIGNATURES[role]}"]
        raise ValueError(f"{role}={operator!r} does not suit {kind}; use {' or '.join(choices)}")
    return suitable[name]


def cross(
    key: Array,
    first: Array,
    second: Array,
    space: Space,
    crossover: Operator = None,
    *,
    pair: Array | None = None,
) -> Array:
    """Return one child for each row of `first` and `second`, all of shape `(..., dim)`.

    `crossover` is a name, a function `(key, first, second, space)` of one pair, or None for the
    one that suits `space`. Rows with the same number in `pair` `(...)` get the same key.
    """
    return _apply("crossover", crossover, key, space, (first, second), pair)


def mutate(key: Array, solutions: Array, space: Space, mutation: Operator = None) -> Array:
    """Return every one of `solutions` `(..., dim)` mutated once.

    `mutation` is a name, a function `(key, solution, space)` of one solution, or None for the
    one that suits `space`.
    """
    if callable(mutation):
        return _apply("mutation", mutation, key, space, (solutions,), None)
    return choose("mutation", mutation, space)(key, jnp.asarray(solutions), space)


def _apply(
    role: Role,
    operator: Operator,
    key: Array,
    space: Space,
    parents: tuple[Array, ...],
    streams: Array | None,
) -> Array:
    function = choose(role, operator, space)

    def vary(key: Array, *parents: Array) -> Array:
        child: Unchecked = function(key, *parents, space)
        if getattr(child, "shape", None) != (space.dim,):
            found = f"shape {child.shape}" if hasattr(child, "shape") else type(child).__name__
            raise ValueError(
                f"{role}={getattr(function, '__name__', function)} returned {found}; "
                f"return one solution, an array of shape ({space.dim},)"
            )
        genes = jnp.asarray(child).astype(parents[0].dtype)
        return space.clip(genes) if callable(operator) and isinstance(space, Box) else genes

    flat = [jnp.reshape(parent, (-1, space.dim)) for parent in parents]
    if streams is None:
        streams = jnp.arange(len(flat[0]), dtype=jnp.int32)
    keys = forms.barrier(random.fold_in(key, jnp.ravel(streams)))
    return jax.vmap(vary)(keys, *flat).reshape(jnp.shape(parents[0]))
