"""Turning a figure that can be redrawn into an animation, and saving it."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from jevo.core import checks
from jevo.machine import require_memory
from jevo.storage.files import PathLike, atomic_write, check_writable

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation
    from matplotlib.figure import Figure

_WRITERS = {".gif": "pillow", ".html": "html", ".mp4": "ffmpeg"}
_BYTES_PER_PIXEL = {".gif": 5.0, ".html": 0.5}
"""For the writers that hold every frame in memory."""


def animate(
    figure: "Figure",
    draw: Callable[[int], object],
    frames: int,
    path: PathLike | None = None,
    fps: float = 10,
) -> "FuncAnimation":
    """Animate `figure`, which `draw(frame)` updates, and save it if there is a `path`.

    The path ends in .gif, .html or, with ffmpeg installed, .mp4. It is written whole or not at all.
    """
    from matplotlib.animation import FuncAnimation

    def update(frame: int) -> tuple[()]:
        draw(frame)
        return ()

    fps = checks.real("fps", fps, 0.01, 100)
    suffix = None if path is None else _checked_suffix(path)
    if suffix in _BYTES_PER_PIXEL:
        width, height = figure.bbox.size
        require_memory(
            frames * width * height * _BYTES_PER_PIXEL[suffix],
            f"path={str(path)!r} with {frames:,} frames of {width:.0f} x {height:.0f} pixels",
            "unroll fewer frames, draw a smaller figure, or save as .mp4",
        )
    # Laying the figure out once is faster, and keeps its axes from shaking between frames.
    draw(0)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    animation = FuncAnimation(figure, update, frames, interval=1000 / fps)
    if path is not None and suffix is not None:
        content = _encode(animation, suffix)
        with atomic_write(path) as file:
            file.write(content)
    return animation


def _checked_suffix(path: PathLike) -> str:
    from matplotlib.animation import writers

    suffix = Path(path).suffix.lower()
    if suffix not in _WRITERS:
        raise ValueError(f"path={str(path)!r} must end in {' or '.join(_WRITERS)}")
    if not writers.is_available(_WRITERS[suffix]):
        raise ValueError(f"path={str(path)!r} needs {_WRITERS[suffix]}; install it, or use .html")
    check_writable(path)
    return suffix


def _encode(animation: "FuncAnimation", suffix: str) -> bytes:
    import matplotlib

    if suffix == ".html":
        # Past its limit, in megabytes, matplotlib would drop frames.
        with matplotlib.rc_context({"animation.embed_limit": 2**20}):
            return animation.to_jshtml().encode()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder, f"animation{suffix}")
        animation.save(scratch, writer=_WRITERS[suffix])
        return scratch.read_bytes()
