"""Choosing the batch size, the devices and the threads for a job."""

import dataclasses

from jevo.core import forms
from jevo.core.forms import spreading
from jevo.core.problem.definition import external_functions
from jevo.core.types import Device
from jevo.engine import memory
from jevo.engine.compiling.cache import WORKING_COPIES
from jevo.engine.compiling.program import Program
from jevo.engine.job import Job
from jevo.machine import cores


@dataclasses.dataclass(frozen=True)
class Placement:
    """A compiled program, and the device of each thread that feeds it.

    Devices that share each population count as one, and a sharding stands for them.
    """

    program: Program
    workers: list[Device]


def place(job: Job, batch_size: int | None, hosts: int = 1) -> Placement:
    """Compile a job so that it fits in memory. Only a `batch_size` of None may be cut to fit."""
    devices, accelerated = forms.local_devices(), forms.for_accelerator()
    room = min(map(memory.device_bytes, devices))
    if job.shard == "population" and len(devices) > 1:
        # CPU devices all hold their copies in the one memory.
        room //= len(devices) if devices[0].platform == "cpu" else 1
        devices = [spreading.on_each_of(devices)]
    elif external_functions(job.problem):
        # The user's function need not be safe to call from two threads.
        devices = devices[:1]
    elif not accelerated:
        count = max(cores(), len(devices))
        devices = [devices[index % len(devices)] for index in range(count)]

    size = batch_size or (-(-job.tasks // (len(devices) * hosts)) if accelerated else 1)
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
