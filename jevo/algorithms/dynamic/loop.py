"""A loop that evaluates, and that stays right under `vmap`."""

from collections.abc import Callable
from typing import TypeVar

import jax
import jax.numpy as jnp
from jax import Array

from jevo.core import Evaluator, trees
from jevo.core.tally import Tally

State = TypeVar("State")


def repeat_while(
    condition: Callable[[State, Evaluator], Array],
    stage: Callable[[State, Evaluator, Array], tuple[State, Evaluator]],
    state: State,
    evaluator: Evaluator,
) -> tuple[State, Evaluator]:
    """Run `stage(state, evaluator, due)` for as long as `condition` holds.

    Under `vmap` the stage runs while any lane needs it, so it must mask each evaluation with `due`.
    """
    shared = evaluator._axes

    def wanted(carry: tuple[State, Tally]) -> Array:
        due = condition(carry[0], evaluator.replace(_tally=carry[1]))
        # Lanes that share an evaluator must loop together, or each would get its own copy.
        return jax.lax.psum(due.astype(jnp.int32), shared) > 0 if shared else due

    def turn(carry: tuple[State, Tally]) -> tuple[State, Tally]:
        before, current = carry[0], evaluator.replace(_tally=carry[1])
        due = condition(before, current)
        after, current = stage(before, current, due)
        return (trees.where(due, after, before) if shared else after), current._tally

    state, tally = jax.lax.while_loop(wanted, turn, (state, evaluator._tally))
    return state, evaluator.replace(_tally=tally)
