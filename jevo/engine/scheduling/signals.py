"""Turning Ctrl-C and SIGTERM into an orderly stop."""

import contextlib
import os
import signal
import socket
import threading
import time
from collections.abc import Iterator
from types import FrameType

from jevo.results.result import Result

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Interrupted(KeyboardInterrupt):
    """Raised by `run` after Ctrl-C or SIGTERM, once the checkpoint, if any, is saved.

    Attributes:
        result: What had been found. Its `partial` is true, and `finished` marks the whole runs.
        signal: The number of the signal.
    """

    def __init__(self, message: str, result: Result, signal: int) -> None:
        super().__init__(message)
        self.result, self.signal = result, signal


class PendingSignal:
    """The first Ctrl-C or SIGTERM that came."""

    def __init__(self) -> None:
        self.signal = 0
        """Its number, or 0, as soon as the main thread has run its handler."""
        self.time = 0.0
        self._heard = bytearray()
        self._wakeups: socket.socket | None = None
        self._lock = threading.Lock()

    def has_come(self) -> bool:
        """Say whether one has come, even if the main thread has not run its handler yet."""
        with self._lock, contextlib.suppress(OSError):
            if self._wakeups is not None:
                self._heard += self._wakeups.recv(2**16)
        return bool(self.signal) or any(number in self._heard for number in _SIGNALS)

    @contextlib.contextmanager
    def listening(self) -> Iterator[None]:
        """Have Python write the number of each signal to a socket, at the moment that it comes."""
        reader, writer = socket.socketpair()
        with reader, writer:
            reader.setblocking(False)
            writer.setblocking(False)
            self._wakeups = reader
            previous = signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
            try:
                yield
            finally:
                signal.set_wakeup_fd(previous)
                self.has_come()
                # An event loop learns of its signals in the same way.
                if previous != -1 and self._heard:
                    with contextlib.suppress(OSError):
                        os.write(previous, self._heard)


@contextlib.contextmanager
def deferred_signals() -> Iterator[PendingSignal]:
    """Note Ctrl-C and SIGTERM instead of stopping. A second Ctrl-C stops at once.

    A signal that the program ignores stays ignored. A handler that it had set is called afterwards.
    """
    pending = PendingSignal()
    if threading.current_thread() is not threading.main_thread():
        yield pending
        return

    def note(number: int, _: FrameType | None) -> None:
        # Wrappers such as `timeout` pass a signal on twice, which is not a second Ctrl-C.
        if pending.signal == number == signal.SIGINT and time.monotonic() - pending.time > 0.2:
            raise KeyboardInterrupt
        if not pending.signal:
            pending.signal, pending.time = number, time.monotonic()

    heeded = [number for number in _SIGNALS if signal.getsignal(number) != signal.SIG_IGN]
    previous = {int(number): signal.signal(number, note) for number in heeded}
    try:
        with pending.listening():
            yield pending
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
    handler = previous.get(pending.signal)
    if callable(handler) and handler is not signal.default_int_handler:
        handler(pending.signal, None)
