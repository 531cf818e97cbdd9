"""Choosing the batch size, the devices and the threads for a job."""

import dataclasses

import jax

from jevo.core import forms
from jevo.core.problem.definition import external_functions
from jevo.core.types import Device
from jevo.engine import memory
from jevo.engine.compiling.cache import WORKING_COPIES
from jevo.engine.compiling.program import Program
from jevo.engine.job import Job
from jevo.machine import cores


@dataclasses.dataclass(frozen=True)
class Placement:
    """A compiled program, and the device of each thread that feeds it."""

    program: Program
    workers: list[Device]


def local_devices() -> list[Device]:
    """Return the devices to use: JAX's default device if one is set, and otherwise all."""
    chosen = jax.config.jax_default_device  # type: ignore[attr-defined]
    if chosen is None or isinstance(chosen, str):
        return list(jax.local_devices(backend=chosen))
    return [chosen]


def place(job: Job, batch_size: int | None, hosts: int = 1) -> Placement:
    """Compile a job so that it fits in memory. Only a `batch_size` of None may be cut to fit."""
    devices = local_devices()
    accelerated = forms.for_accelerator()
    if external_functions(job.problem):
        # The user's function need not be safe to call from two threads.
        devices = devices[:1]
    elif not accelerated:
        count = max(cores(), len(devices))
        devices = [devices[index % len(devices)] for index in range(count)]

    size = batch_size or (-(-job.tasks // (len(devices) * hosts)) if accelerated else 1)
    room = memory.device_bytes(devices[0])
    while True:
        program = Program(job, size)
        need = WORKING_COPIES * program.batch_bytes
        if need <= room:
            need = program.peak_bytes(devices[0])
        if need <= room:
            break
        if batch_size is not None or size == 1:
            raise memory.refuse_batch(job.sizes(), size, need, room)
        size = _evenly(job.tasks, max(1, min(size - 1, size * room // need)))

    workers = devices[: -(-job.tasks // size)]
    if not accelerated:
        workers = workers[: room // need]
    for device in workers:
        program.on(device)
    return Placement(program, workers)


def _evenly(tasks: int, largest: int) -> int:
    """Return the batch size up to `largest` that needs the fewest batches and the least padding."""
    return -(-tasks // -(-tasks // largest))
