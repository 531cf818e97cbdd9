"""A progress bar for work that turns out to be long."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

_PATIENCE_SECONDS = 0.5
_CONSOLE_FAULTS = (OSError, ValueError, SystemExit)
"""A console that is closed, or cannot encode the label, must not end a job."""


@contextlib.contextmanager
def progress_bar(label: str, total: int, show: bool | None) -> Iterator[Callable[[float], None]]:
    """Give a function that takes the number of runs done. None shows it on a terminal only."""
    if show is None:
        show = sys.stderr is not None and sys.stderr.isatty()
    if not show:
        yield lambda _: None
        return

    # Imported here because most calls never draw.
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        console=console,
        transient=console.is_terminal,
        redirect_stdout=False,
    )
    task = bar.add_task(label, total=total)
    began = time.monotonic()

    def update(done: float) -> None:
        bar.update(task, completed=min(done, total))
        if time.monotonic() - began > _PATIENCE_SECONDS:
            with contextlib.suppress(*_CONSOLE_FAULTS):
                bar.start()

    try:
        yield update
    finally:
        if bar.live.is_started:
            with contextlib.suppress(*_CONSOLE_FAULTS):
                bar.stop()
