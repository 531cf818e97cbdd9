"""The hosts of a job under `jax.distributed`. With one host, nothing here communicates."""

import atexit
import io
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future

import jax
import numpy as np
from numpy.typing import NDArray

from jevo.core.types import HostArray
from jevo.storage import archive

_MESSAGE = archive.Format("message", version=1)
_PATIENCE_SECONDS = 60.0
"""How long working hosts, which report several times a second, wait for a silent one."""
_SMALLEST_MESSAGE = 2**14


class HostLostError(RuntimeError):
    """Another host of the job has stopped answering."""


class Cluster:
    """Every host must make the same calls in the same order."""

    def __init__(self) -> None:
        self.rank, self.size = jax.process_index(), jax.process_count()

    def poll(self, *numbers: float) -> NDArray[np.float32]:
        """Return the numbers of every host, shape `(hosts, numbers)`."""
        mine = np.array(numbers, np.float32)
        return mine[None] if self.size == 1 else self._gather(mine, _PATIENCE_SECONDS)

    def exchange(self, tree: archive.Node) -> list[archive.Node]:
        """Return each host's tree of plain data. This waits for hosts that compile or save."""
        if self.size == 1:
            return [tree]
        packed = io.BytesIO()
        _MESSAGE.dump(packed, tree)
        message = np.frombuffer(packed.getbuffer(), np.uint8)
        lengths = self._gather(np.array(len(message), np.uint32), None)
        # Few distinct lengths, because each is compiled.
        room = max(_SMALLEST_MESSAGE, 1 << int(lengths.max() - 1).bit_length())
        rows = self._gather(np.pad(message, (0, room - len(message))), None)
        return [
            _MESSAGE.read(io.BytesIO(row[:length].tobytes()), lambda tree: tree)
            for row, length in zip(rows, lengths, strict=True)
        ]

    def each(self, action: Callable[[], archive.Node]) -> list[archive.Node]:
        """Return what `action` gives on each host. If it raises on one, raise on all."""
        try:
            answer = action()
        except Exception as error:
            self.exchange({"error": str(error)})
            raise
        replies = self.exchange({"answer": answer})
        for rank, reply in enumerate(replies):
            if "error" in reply:
                raise ValueError(f"host {rank} cannot go on: {reply['error']}")
        return [reply["answer"] for reply in replies]

    def on_first_host(self, action: Callable[[], archive.Node]) -> archive.Node:
        """Let one host act, for example on a folder, and give all what it returns."""
        return self.each(action if self.rank == 0 else lambda: None)[0]

    def _gather(self, array: HostArray, patience: float | None) -> HostArray:
        from jax.experimental import multihost_utils

        reply: Future[HostArray] = Future()

        def communicate() -> None:
            try:
                reply.set_result(np.asarray(multihost_utils.process_allgather(array)))
            except Exception as error:
                reply.set_exception(error)

        # A collective cannot be cancelled, so it gets a thread that may be left behind.
        threading.Thread(target=communicate, daemon=True).start()
        try:
            return reply.result(patience)
        except (TimeoutError, RuntimeError, ValueError) as error:
            atexit.register(_leave_without_goodbye)
            raise HostLostError(
                f"host {self.rank} of {self.size} has lost contact with another host. Start the "
                "job again on any number of hosts: it resumes from its checkpoint, if it has one"
            ) from error


def _leave_without_goodbye() -> None:
    """End the process before JAX's own exit handler waits for the lost host."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(1)
