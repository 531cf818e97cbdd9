"""Compiling a job for a device."""

import functools
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import jax
import numpy as np
from jax.sharding import make_single_device_sharding

from jevo.core import precision, trees
from jevo.engine.compiling import batching, lowering
from jevo.engine.compiling.batching import Block
from jevo.engine.compiling.cpu_options import one_core_options, worth_polishing
from jevo.engine.job import Job

_BLOCK_BYTES = 2**20
_MOST_BATCHES = 32
_MOST_ARRAYS = 40
"""Packing costs four kernels to compile for each array, and an elaborate run gains little by it."""
_SMALL_BATCH = 8


class Program:
    """The start and the advance of a block, for one structure of job and one `batch_size`."""

    def __init__(self, job: Job, batch_size: int) -> None:
        self.batch_size = batch_size
        self._precision = job.precision
        # A new function, because JAX would find an old trace of `start_batch` itself.
        self._start_batch = jax.jit(functools.partial(batching.start_batch))
        self._context = _shapes(job.context)
        self._inputs = _shapes(job.inputs(np.zeros(1, np.int64)), drop=1, add=(batch_size,))
        with precision.scope(job.precision):
            self.batch: Block = jax.eval_shape(self._start_batch, self._context, *self._inputs)
        self.batch_bytes = trees.byte_size(self.batch)
        most = _MOST_BATCHES if len(jax.tree.leaves(self.batch)) <= _MOST_ARRAYS else 1
        self.capacity = max(1, min(most, _BLOCK_BYTES // self.batch_bytes))
        """The number of batches in a block."""
        self._start = functools.partial(batching.start_block, self._start_batch)
        self._advance = functools.partial(batching.advance_block)
        self._compiled: dict[Any, tuple[jax.stages.Compiled, jax.stages.Compiled]] = {}
        self._scratch_bytes: int | None = None
        self._lock = threading.Lock()

    def arguments(self, device: Any = None) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
        """Return the shapes of what `start_block` and `advance_block` take."""
        scalar = _shapes(np.int32(0), device=device)
        context = _shapes(self._context, device=device)
        inputs, block = _shapes((self._inputs, self.batch), add=(self.capacity,), device=device)
        return (context, *inputs, scalar), (context, block, scalar, scalar)

    def export(self, platforms: list[str]) -> list[jax.export.Exported]:
        """Lower both functions for other platforms, which needs no such device."""
        with precision.scope(self._precision):
            return [
                jax.export.export(jax.jit(function), platforms=platforms)(*arguments)
                for function, arguments in zip(
                    (self._start, self._advance), self.arguments(), strict=True
                )
            ]

    def on(self, device: Any) -> tuple[jax.stages.Compiled, jax.stages.Compiled]:
        """Return `start_block` and `advance_block`, compiled for a device."""
        with self._lock:
            if device not in self._compiled:
                self._compiled[device] = self._compile(device)
            return self._compiled[device]

    def start(self, device: Any, context: Any, algorithms: Any, indices: Any, count: int) -> Block:
        """Initialise the first `count` batches of a block."""
        block: Block = self.on(device)[0](context, algorithms, indices, np.int32(count))
        return block

    def advance(self, device: Any, context: Any, block: Block, count: int, steps: int) -> Block:
        """Advance them by up to `steps` generations. This uses up `block`."""
        advanced: Block = self.on(device)[1](context, block, np.int32(count), np.int32(steps))
        return advanced

    def peak_bytes(self, device: Any) -> int:
        """Return the memory that a block takes while it advances, as the compiler counts it."""
        if self._scratch_bytes is None:
            # Asked once, because it takes as long as a short job.
            usage = [compiled.memory_analysis() for compiled in self.on(device)]
            self._scratch_bytes = max((u.temp_size_in_bytes for u in usage if u), default=0)
        return self.capacity * self.batch_bytes + self._scratch_bytes

    def _compile(self, device: Any) -> tuple[jax.stages.Compiled, jax.stages.Compiled]:
        small = device.platform == "cpu" and self.batch_size <= _SMALL_BATCH
        # The compiler runs on other threads: it overlaps with tracing, and Ctrl-C is heard.
        pool = ThreadPoolExecutor(2)

        def submit(function: Any, arguments: tuple[Any, ...]) -> Future[jax.stages.Compiled]:
            advances = function is self._advance

            def choose_options(jaxpr: Any) -> lowering.Options:
                polish = advances and worth_polishing(self.batch.run.state)
                return one_core_options(device, jaxpr, polish) if small else {}

            with precision.scope(self._precision):
                donated = (1,) if advances else ()
                lowered, options = lowering.lower(
                    function, arguments, self.batch, donated, choose_options
                )
            return pool.submit(lowered.compile, options)

        try:
            start, advance = map(submit, (self._start, self._advance), self.arguments(device))
            return start.result(), advance.result()
        finally:
            pool.shutdown(wait=False)


def _shapes(tree: Any, *, drop: int = 0, add: tuple[int, ...] = (), device: Any = None) -> Any:
    sharding = None if device is None else make_single_device_sharding(device)
    return jax.tree.map(
        lambda leaf: jax.ShapeDtypeStruct(
            (*add, *leaf.shape[drop:]), leaf.dtype, sharding=sharding
        ),
        tree,
    )
