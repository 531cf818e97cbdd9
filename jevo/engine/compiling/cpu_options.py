"""Compiler options for small programs that each have one CPU core to themselves."""

import functools
import math

import jax
import numpy as np

from jevo.core import trees
from jevo.core.types import Device, Jaxpr, PyTree

_SMALL_LOOP_BYTES = 1024
"""XLA turns a loop that touches less memory than this into one kernel."""


def one_core_options(device: Device, jaxpr: Jaxpr, polish: bool = False) -> dict[str, str | bool]:
    """Return the options that were measured to help, as far as this XLA and program allow.

    `polish` spends half as long again on compiling, for code that is about 15% faster.
    """
    # Splitting a small kernel across threads only adds waiting when every core is busy.
    skipped = ["cpu-parallel-task-assigner"]
    options = dict(_library_options(device))
    if jax.__version_info__ < (0, 11):
        options["xla_cpu_use_fusion_emitters"] = polish
        if math.isfinite(_barrier_bytes(jaxpr)):
            # This pass drops `optimization_barrier` before fusion; later releases honour it.
            skipped.append("cse_barrier_expander")
    return options | {"xla_disable_hlo_passes": ",".join(skipped)}


def worth_polishing(state: PyTree) -> bool:
    """Say whether a step is simple enough to compile quickly, and has long loops to speed up."""
    return len(jax.tree.leaves(state)) <= 4 and trees.byte_size(state) >= 2**13


def _barrier_bytes(jaxpr: Jaxpr) -> float:
    """Add up what passes through barriers; infinite if one may end up inside a single kernel.

    JAX 0.10 aborts the process when it compiles a barrier there.
    """
    total = 0.0
    for equation in jaxpr.eqns:
        name = equation.primitive.name
        if name == "optimization_barrier":
            total += max(1, trees.byte_size([variable.aval for variable in equation.outvars]))
        inner = [q for p in equation.params.values() for q in (p if type(p) is tuple else (p,))]
        within = max((_barrier_bytes(p) for p in inner if hasattr(p, "eqns")), default=0.0)
        small_loop = name in ("while", "scan") and 0 < within < _SMALL_LOOP_BYTES
        total += math.inf if small_loop else within
    return total


@functools.cache
def _library_options(device: Device) -> dict[str, str | bool]:
    """Keep small work from libraries that hand it to threads of their own.

    YNNPACK would also take sums, and have their inputs written out first.
    """
    options: dict[str, str | bool] = {
        "xla_cpu_experimental_ynn_fusion_type": "LIBRARY_FUSION_TYPE_INDIVIDUAL_DOT",
        "xla_cpu_multi_thread_eigen": False,
    }
    try:
        with jax.default_device(device):
            jax.jit(lambda x: x).lower(np.int32(0)).compile(options)
    except jax.errors.JaxRuntimeError:
        return {}
    return options
