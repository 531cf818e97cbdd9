"""A progress bar for work that turns out to be long."""

import contextlib
import html
import importlib
import sys
import time
from collections.abc import Callable, Iterator

_PATIENCE_SECONDS = 0.5
_CONSOLE_FAULTS = (OSError, ValueError, SystemExit)
"""A console that is closed, or cannot encode the label, must not end a job."""


@contextlib.contextmanager
def progress_bar(label: str, total: int, show: bool | None) -> Iterator[Callable[[float], None]]:
    """Give a function that takes the number of runs done. None shows it where somebody watches."""
    if show is not False and _in_notebook():
        with _notebook_bar(label, total) as draw:
            yield draw
        return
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


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


@contextlib.contextmanager
def _notebook_bar(label: str, total: int) -> Iterator[Callable[[float], None]]:
    """Draw with IPython alone, which every kernel has. Rich would need ipywidgets."""
    display = importlib.import_module("IPython.display").DisplayHandle()
    began = time.monotonic()
    drawn: float | None = None

    def update(done: float) -> None:
        nonlocal drawn
        if (now := time.monotonic()) - (drawn or began) < _PATIENCE_SECONDS:
            return
        share, seconds = min(done / total, 1), now - began
        left = f", about {seconds / share - seconds:.0f} s left" if share else ""
        text = f"{share:.0%} after {seconds:.0f} s{left}"
        bar = f'{html.escape(label)} <progress value="{share:.3f}"></progress> {text}'
        draw = display.display if drawn is None else display.update
        draw({"text/html": bar, "text/plain": f"{label}: {text}"}, raw=True)
        drawn = now

    try:
        yield update
    finally:
        if drawn is not None:
            display.update({"text/html": "", "text/plain": ""}, raw=True)
