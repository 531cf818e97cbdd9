"""Compiling a job for a device."""

import dataclasses
import functools
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

import jax
import numpy as np
from jax.sharding import NamedSharding, make_single_device_sharding

from jevo.core import forms, precision, trees
from jevo.core.algorithm import AnyAlgorithm
from jevo.core.forms import spreading
from jevo.core.problem.definition import external_functions
from jevo.core.types import Device, HostArray, Jaxpr, PyTree, TreeDef
from jevo.engine.compiling import batching, lowering, strides
from jevo.engine.compiling.batching import Block
from jevo.engine.compiling.cache import PROGRAMS, SHAPES
from jevo.engine.compiling.cpu_options import one_core_options, worth_polishing
from jevo.engine.compiling.fingerprint import fingerprint, is_built_in
from jevo.engine.compiling.lowering import FlatFunction
from jevo.engine.job import Job
from jevo.engine.stepping import RunContext

_BLOCK_BYTES = 2**20
_MOST_BATCHES = 32
_MOST_ARRAYS = 40
"""Packing costs four kernels to compile for each array, and an elaborate run gains little by it."""
_SMALL_BATCH = 8


@dataclasses.dataclass(frozen=True)
class Executables:
    """`start_block` and `advance_block`, compiled for one device. They take lists of arrays."""

    start: jax.stages.Compiled
    advance: jax.stages.Compiled

    @functools.cached_property
    def scratch_bytes(self) -> int:
        """The memory that they work in. Asking takes as long as a short job."""
        usage = (self.start.memory_analysis(), self.advance.memory_analysis())
        return max((each.temp_size_in_bytes for each in usage if each), default=0)


class Program:
    """The start and the advance of a job's blocks, at one `batch_size`.

    What an earlier job with the same fingerprint compiled is used again. Whatever must be traced
    is traced from this job's own functions, since those of the earlier one may have changed.
    """

    def __init__(self, job: Job, batch_size: int) -> None:
        self.batch_size = batch_size
        self._job, self._key = job, (batch_size, fingerprint(job))
        # A new function, because JAX would find an old trace of `start_batch` itself.
        self._start_batch = jax.jit(functools.partial(batching.start_batch))
        self._executables: dict[Device, Executables] = {}
        with precision.scope(job.precision):
            self.batch: Block = SHAPES.get(self._key, lambda: self._traced_batch)
        """The shapes of one batch."""
        self.batch_bytes = trees.byte_size(self.batch)
        self._structure: TreeDef = jax.tree.structure(self.batch)
        most = _MOST_BATCHES if len(jax.tree.leaves(self.batch)) <= _MOST_ARRAYS else 1
        self.capacity = max(1, min(most, _BLOCK_BYTES // self.batch_bytes))
        """The number of batches in a block."""
        self.stride = self._stride()
        """Advancing by a multiple of so many generations wastes none."""

    def functions(self, device: Device = None) -> tuple[FlatFunction, FlatFunction]:
        """Return `start_block` and `advance_block`, with the shapes of what they take."""
        scalar, context = _shapes((np.int32(0), self._job.context), device=device)
        inputs, block = _shapes(
            (self._inputs(), self._traced_batch), add=(self.capacity,), device=device
        )
        start: Callable[..., Block] = functools.partial(batching.start_block, self._start_batch)
        advance: Callable[..., Block] = functools.partial(batching.advance_block, self._stride())
        if isinstance(device, NamedSharding):
            start, advance = spreading.spread(start, device), spreading.spread(advance, device)
        return (
            FlatFunction(start, (context, *inputs, scalar)),
            FlatFunction(advance, (context, block, scalar, scalar)),
        )

    def export(self, platforms: list[str]) -> list[jax.export.Exported]:
        """Lower both functions for accelerators, which needs no such device."""
        with precision.scope(self._job.precision), forms.forced(accelerator=True):
            return [
                jax.export.export(jax.jit(flat), platforms=platforms)(*flat.arguments)
                for flat in self.functions()
            ]

    def compile_advance(self, device: Device) -> jax.stages.Compiled:
        """Compile `advance_block` alone, to be read. The device need not be there."""
        with precision.scope(self._job.precision):
            flat = self.functions(device)[1]
            return jax.jit(flat, donate_argnums=1).lower(*flat.arguments).compile()

    def on(self, device: Device) -> Executables:
        """Return the program compiled for a device."""
        if device not in self._executables:
            with precision.scope(self._job.precision):
                make = functools.partial(self._compile, device)
                self._executables[device] = PROGRAMS.get((self._key, device), make)
        return self._executables[device]

    def start(
        self,
        device: Device,
        context: RunContext,
        algorithms: AnyAlgorithm,
        indices: HostArray,
        count: int,
    ) -> Block:
        """Initialise the first `count` batches of a block."""
        return self._call(self.on(device).start, context, algorithms, indices, np.int32(count))

    def advance(
        self, device: Device, context: RunContext, block: Block, count: int, steps: int
    ) -> Block:
        """Advance them by up to `steps` generations. This uses up `block`."""
        return self._call(self.on(device).advance, context, block, np.int32(count), np.int32(steps))

    def peak_bytes(self, device: Device) -> int:
        """Return the memory that a block takes while it advances, as the compiler counts it."""
        return self.capacity * self.batch_bytes + self.on(device).scratch_bytes

    def _call(self, executable: Callable[..., PyTree], *arguments: PyTree) -> Block:
        block: Block = self._structure.unflatten(executable(*map(jax.tree.leaves, arguments)))
        return block

    def _stride(self) -> int:
        def trace() -> int:
            return strides.stride_for(_shapes(self._job.context), self._traced_batch.run)

        with precision.scope(self._job.precision):
            return SHAPES.get(("stride", self._key), trace) if forms.for_accelerator() else 1

    def _inputs(self) -> PyTree:
        return _shapes(self._job.inputs(np.zeros(1, np.int64)), drop=1, add=(self.batch_size,))

    @functools.cached_property
    def _traced_batch(self) -> Block:
        with precision.scope(self._job.precision):
            context = _shapes(self._job.context)
            batch: Block = jax.eval_shape(self._start_batch, context, *self._inputs())
        return batch

    def _compile(self, device: Device) -> Executables:
        alone = not isinstance(device, NamedSharding)
        small = alone and device.platform == "cpu" and self.batch_size <= _SMALL_BATCH
        built_in = alone and is_built_in(self._job) and not external_functions(self._job.problem)
        # The compiler runs on other threads: it overlaps with tracing, and Ctrl-C is heard.
        pool = ThreadPoolExecutor(2)

        def submit(flat: FlatFunction, advances: bool) -> Future[jax.stages.Compiled]:
            def choose_options(jaxpr: Jaxpr) -> lowering.Options:
                polish = advances and worth_polishing(self.batch.run.state)
                return one_core_options(device, jaxpr, polish) if small else {}

            donated = (1,) if advances else ()
            lowered, options = lowering.lower(flat, donated, choose_options, built_in)
            return pool.submit(lowered.compile, options)

        try:
            start, advance = map(submit, self.functions(device), (False, True))
            return Executables(start.result(), advance.result())
        finally:
            pool.shutdown(wait=False)


def _shapes(
    tree: PyTree, *, drop: int = 0, add: tuple[int, ...] = (), device: Device = None
) -> PyTree:
    is_place = device is None or isinstance(device, NamedSharding)
    sharding = device if is_place else make_single_device_sharding(device)
    return jax.tree.map(
        lambda leaf: jax.ShapeDtypeStruct(
            (*add, *leaf.shape[drop:]), leaf.dtype, sharding=sharding
        ),
        tree,
    )
