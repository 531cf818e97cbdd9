"""Compiler options for small programs that each have one CPU core to themselves."""

import functools
from typing import Any

import jax
import numpy as np


@functools.cache
def one_core_options(device: Any) -> dict[str, str | bool]:
    """Return the options that this release of XLA knows, of those that were measured to help."""
    # Splitting a small kernel across threads only adds waiting when every core is busy.
    skipped = ["cpu-parallel-task-assigner"]
    if jax.__version_info__ < (0, 11):
        # This pass drops `optimization_barrier` before fusion, where later releases honour it.
        skipped.append("cse_barrier_expander")
    options: dict[str, str | bool] = {"xla_disable_hlo_passes": ",".join(skipped)}
    # YNNPACK would also take sums, on threads of its own and with their inputs written out.
    library = {"xla_cpu_experimental_ynn_fusion_type": "LIBRARY_FUSION_TYPE_INDIVIDUAL_DOT"}
    try:
        with jax.default_device(device):
            jax.jit(lambda x: x).lower(np.int32(0)).compile(dict(library))
    except jax.errors.JaxRuntimeError:
        return options
    return options | library
