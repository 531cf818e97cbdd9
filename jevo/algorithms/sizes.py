"""Refusing settings whose arrays cannot fit in memory, before any is built or traced."""

from jevo.machine import require_memory

_BYTES_PER_NUMBER = 4


def require_room(numbers: float, **sizes: object) -> None:
    """Raise if a run that holds at least so many 32-bit `numbers` cannot fit.

    `sizes` are the settings that decide that count, for the message.
    """
    subject = ", ".join(f"{name}={value}" for name, value in sizes.items())
    require_memory(_BYTES_PER_NUMBER * numbers, f"a run with {subject}", "lower one of these")
