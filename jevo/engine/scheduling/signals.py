"""Turning Ctrl-C and SIGTERM into an orderly stop."""

import contextlib
import dataclasses
import signal
import threading
import time
from collections.abc import Iterator
from typing import Any

from jevo.results.result import Result


class Interrupted(KeyboardInterrupt):
    """Raised by `run` after Ctrl-C or SIGTERM, once the checkpoint, if any, is saved.

    Attributes:
        result: What had been found. Its `partial` is true, and `finished` marks the whole runs.
        signal: The number of the signal.
    """

    def __init__(self, message: str, result: Result, signal: int) -> None:
        super().__init__(message)
        self.result, self.signal = result, signal


@dataclasses.dataclass
class PendingSignal:
    """The first signal that came, or 0, and when."""

    signal: int = 0
    time: float = 0.0


@contextlib.contextmanager
def deferred_signals() -> Iterator[PendingSignal]:
    """Note Ctrl-C and SIGTERM instead of stopping. A second Ctrl-C stops at once.

    A handler that the program had set for the signal is called afterwards.
    """
    pending = PendingSignal()
    if threading.current_thread() is not threading.main_thread():
        yield pending
        return

    def note(number: int, _: Any) -> None:
        # Wrappers such as `timeout` pass a signal on twice, which is not a second Ctrl-C.
        if pending.signal == number == signal.SIGINT and time.monotonic() - pending.time > 0.2:
            raise KeyboardInterrupt
        if not pending.signal:
            pending.signal, pending.time = number, time.monotonic()

    previous = {int(n): signal.signal(n, note) for n in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield pending
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
    handler = previous.get(pending.signal)
    if callable(handler) and handler is not signal.default_int_handler:
        handler(pending.signal, None)
