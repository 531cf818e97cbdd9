"""The one switch between the two forms."""

import contextlib

import jax

from jevo.core.types import Device, Tree

# JAX keeps its own traces apart by the value of such a context.
_forced = jax.make_user_context(None)


def local_devices() -> list[Device]:
    """Return the devices to use: JAX's default device if one is set, and otherwise all."""
    chosen = jax.config.jax_default_device  # type: ignore[attr-defined]
    if chosen is None or isinstance(chosen, str):
        return list(jax.local_devices(backend=chosen))
    return [chosen]


def for_accelerator() -> bool:
    """Say whether what is being traced should take the accelerator's form.

    That follows JAX's default device, on which jobs, `AskTell` and a user's own loop all run.
    """
    if _forced.value is not None:
        return bool(_forced.value)
    return bool(local_devices()[0].platform != "cpu")


def forced(*, accelerator: bool) -> contextlib.AbstractContextManager[None]:
    """Return a context in which this thread traces one form, whatever its device."""
    context: contextlib.AbstractContextManager[None] = _forced(accelerator)
    return context


def barrier(tree: Tree) -> Tree:
    """Make a CPU compute `tree` once and store it. On an accelerator that would cost a launch."""
    stored: Tree = tree if for_accelerator() else jax.lax.optimization_barrier(tree)
    return stored
