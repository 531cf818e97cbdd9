"""Turning Ctrl-C and SIGTERM into an orderly stop."""

import contextlib
import dataclasses
import signal
import threading
import time
from collections.abc import Iterator
from typing import Any

from jevo.engine.result import Result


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
class Alarm:
    """The first signal that came, or 0, and when."""

    signal: int = 0
    time: float = 0.0


@contextlib.contextmanager
def deferred_signals() -> Iterator[Alarm]:
    """Note Ctrl-C and SIGTERM instead of stopping. A second Ctrl-C stops at once.

    A handler that the program had set for the signal is called afterwards.
    """
    alarm = Alarm()
    if threading.current_thread() is not threading.main_thread():
        yield alarm
        return

    def note(number: int, _: Any) -> None:
        # Wrappers such as `timeout` pass a signal on twice, which is not a second Ctrl-C.
        if alarm.signal == number == signal.SIGINT and time.monotonic() - alarm.time > 0.2:
            raise KeyboardInterrupt
        if not alarm.signal:
            alarm.signal, alarm.time = number, time.monotonic()

    previous = {int(n): signal.signal(n, note) for n in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield alarm
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
    handler = previous.get(alarm.signal)
    if callable(handler) and handler is not signal.default_int_handler:
        handler(alarm.signal, None)
