"""What this process may use of its machine: memory, cores, and JAX's threads."""

import contextlib
import os
import sys
from pathlib import Path

import loky
import psutil

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_ALWAYS_FREE = 2**24
USABLE_SHARE = 0.9


_jax_ran_before_fork = False
_forked_from_jax = False


class TooLargeError(ValueError):
    """An input needs more memory than there is."""


def _before_fork() -> None:
    global _jax_ran_before_fork
    # JAX has no public way to ask without starting its threads.
    bridge = sys.modules.get("jax._src.xla_bridge")
    _jax_ran_before_fork = bool(getattr(bridge, "_backends", False))


def _in_forked_child() -> None:
    global _forked_from_jax
    _forked_from_jax = _jax_ran_before_fork


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_child=_in_forked_child)


def refuse_if_forked() -> None:
    """Raise in a process that was forked after JAX had started, where JAX would wait for ever."""
    if _forked_from_jax:
        raise RuntimeError(
            "this process was forked after JAX had started, so JAX would hang in it; start it "
            'with "spawn", as in multiprocessing.get_context("spawn").Pool()'
        )


def cores() -> int:
    """Return the number of cores that this process may use, within a container's quota."""
    return int(loky.cpu_count())


def free_memory() -> int:
    """Return the bytes that may still be taken: on this machine, in its container, by `ulimit`."""
    limits = [psutil.virtual_memory().available]
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    if sys.platform == "linux":
        process = psutil.Process()
        if (cap := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            limits.append(max(0, cap - process.memory_info().vms))
    return int(USABLE_SHARE * min(limits))


def require_memory(size: float, subject: str, remedy: str) -> None:
    """Raise, before they are allocated, if `size` bytes do not fit. `subject` names the input."""
    if size > _ALWAYS_FREE and size > (room := free_memory()):
        raise TooLargeError(
            f"{subject:.200} needs about {readable(size)} of memory, and {readable(room)} is free; "
            f"{remedy}"
        )


def readable(size: float) -> str:
    """Write a number of bytes for a message."""
    for unit in ("bytes", "kB", "MB", "GB"):
        if size < 1000:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.1f} TB"
