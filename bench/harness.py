"""Timing contestants fairly: each in a fresh process, warm, with its own peak memory."""

import dataclasses
import multiprocessing
import os
import platform
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from importlib import metadata

import numpy as np


@dataclasses.dataclass(frozen=True)
class Timing:
    seconds: float
    """Of the fastest warm call."""
    evaluations: int
    compile_seconds: float
    """What the first call took beyond a warm one."""
    peak_megabytes: float
    final: float
    """The median, over runs, of the best value."""

    @property
    def rate(self):
        return self.evaluations / self.seconds


def timed(call, repeats=3, compile=None):
    """Time `call(seed)`, which returns the evaluations made and each run's best value.

    `compile()`, if given, does the compiling that the first call would otherwise do.
    """
    began = time.perf_counter()
    if compile is not None:
        compile()
    ahead = time.perf_counter() - began
    seconds = []
    for seed in range(repeats + 1):
        began = time.perf_counter()
        evaluations, best = call(seed)
        best = np.asarray(best)
        seconds.append((time.perf_counter() - began, int(evaluations)))
    warm, evaluations = min(seconds[1:], key=lambda pair: pair[0] / pair[1])
    compiling = max(0.0, seconds[0][0] - warm) if compile is None else ahead
    return Timing(warm, evaluations, compiling, peak_megabytes(), float(np.median(best)))


def jevo_call(algorithm, problem, **settings):
    """Return the `call` that `timed` needs for a `jevo.run`."""
    import jevo

    def call(seed):
        result = jevo.run(algorithm, problem, seed=seed, progress=False, **settings)
        return result.evaluations.sum(), result.best_fitness

    return call


def algorithm_names():
    import jevo

    return jevo.algorithms.names(objectives=1)


def peak_megabytes():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def isolated(function, *arguments, cores=None):
    """Return `function(*arguments)` from a fresh process, held to `cores` cores where possible."""
    pinned = cores is not None and hasattr(os, "sched_setaffinity")
    allowed = os.sched_getaffinity(0) if pinned else None
    if pinned:
        # The child inherits this before it imports anything that counts cores.
        os.sched_setaffinity(0, sorted(allowed)[:cores])
    try:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            return pool.submit(function, *arguments).result()
    finally:
        if pinned:
            os.sched_setaffinity(0, allowed)


def _device():
    import jax

    devices = jax.local_devices()
    return f"{len(devices)} x {devices[0].device_kind}"


def print_machine(*packages):
    """Say what the figures below were measured on. JAX picks a GPU by itself if there is one."""
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in ("jax", *packages))
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, JAX on {isolated(_device)}; "
        f"Python {platform.python_version()}, {versions}"
    )


def print_table(title, header, rows):
    """Print a Markdown table, aligned so that it also reads in a terminal."""
    cells = [[str(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    print(f"\n{title}\n")
    for row in cells:
        print("| " + " | ".join(c.ljust(w) for c, w in zip(row, widths, strict=True)) + " |")
    sys.stdout.flush()
