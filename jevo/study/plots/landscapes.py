"""A run on a two-dimensional landscape: its peaks, cells and individuals."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, cast

import jax
import numpy as np

from jevo.algorithms.dynamic.alpinist import CELL_TYPES, UNKNOWN
from jevo.algorithms.dynamic.automaton import REFRESH, TRACK, CellularAutomaton
from jevo.algorithms.dynamic.cells import CellGrid
from jevo.core import Box, Problem, checks, precision, random
from jevo.core.problem import external
from jevo.core.problem.calls import objective_values
from jevo.core.problem.definition import external_functions, for_compiler
from jevo.core.problem.dynamic import in_landscape
from jevo.core.types import HostArray
from jevo.problems.gmpb import Landscape
from jevo.problems.moving_peaks import Peaks
from jevo.storage.files import PathLike
from jevo.study.plots import canvas
from jevo.study.plots.animation import animate
from jevo.study.unrolling import Unrolled

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation
    from matplotlib.axes import Axes

_PIXELS = 100
_CELL_COLOURS = ("#a8d0f0", "#d55e00", "#f0c000", "#009e73")
_MARKERS: dict[str, canvas.Style] = {
    "individuals": {"marker": "o", "ms": 4, "color": "#0072b2", "mec": "white", "mew": 0.3},
    "peaks": {"marker": "^", "ms": 7, "mfc": "none", "mec": "black"},
    "trackers": {"marker": "x", "ms": 7, "color": "#b0306a", "mew": 1.6},
    "best": {"marker": "*", "ms": 10, "color": "white", "mec": "black", "mew": 0.7},
}


def landscape(run: Unrolled, frame: int = -1, *, ax: Axes | None = None) -> Axes:
    """Draw one frame of a run in a two-dimensional box. Lighter is better.

    Any algorithm shows its individuals and its best point. The peak benchmarks add summits,
    `CellularDE` the cells that it remembers, and `Alpinist` their types and its trackers.

    Args:
        run: What `jevo.study.unroll` returns, for a dynamic or a static problem.
        frame: Which of its frames.
        ax: The axes to draw on.
    """
    _check(run)
    frame = checks.integer("frame", frame, -len(run), len(run) - 1)
    ax, draw = _frame_drawer(run, frame, ax)
    draw(frame)
    return ax


def landscape_animation(
    run: Unrolled, path: PathLike | None = None, *, fps: float = 10, ax: Axes | None = None
) -> FuncAnimation:
    """Animate `landscape` over all frames of a run from `jevo.study.unroll`.

    With a `path` that ends in .gif, .html or .mp4, the animation is also saved.
    """
    _check(run)
    axes, draw = _frame_drawer(run, 0, ax)
    return animate(canvas.figure_of(axes), draw, len(run), path, fps)


def _check(run: Unrolled) -> None:
    if not isinstance(run, Unrolled):
        raise TypeError(f"cannot draw a {type(run).__name__}; give a run from jevo.study.unroll")
    box = run.problem.space
    if not isinstance(box, Box) or box.dim != 2 or not np.all(box.width):
        raise ValueError(
            f"cannot draw the space {box.describe()}; give a run in a Box with dim=2 and no "
            'pinned axis, such as that of jevo.problems.get("moving-peaks", dim=2)'
        )


def _frame_drawer(run: Unrolled, first: int, ax: Axes | None) -> tuple[Axes, Callable[[int], None]]:
    """Set up the axes, shaded to suit frame `first`, and return them with what draws a frame."""
    ax = canvas.axes(ax)
    from matplotlib.collections import PolyCollection
    from matplotlib.patches import Patch

    box = cast(Box, run.problem.space)
    pixels_of = _landscape_pixels(run)
    values = pixels_of(first)
    finite = values[np.isfinite(values)]
    worst, best = np.quantile(finite, [0.05, 1]) if len(finite) else (0, 1)
    extent = (box.lower[0], box.upper[0], box.lower[1], box.upper[1])
    # The darkest greys are left out, so that markers show everywhere.
    shades: canvas.Style = {"cmap": "gray", "vmin": worst - 0.8 * (best - worst), "vmax": best}
    image = ax.imshow(values, origin="lower", extent=extent, aspect="auto", **shades)
    squares = PolyCollection([], alpha=0.4, linewidths=0.6, edgecolors="white")
    ax.add_collection(squares, autolim=False)
    lines = {
        name: ax.plot([], [], linestyle="", label=name, **_MARKERS[name])[0]
        for name in _points(run, first)
    }
    kinds = [
        Patch(color=colour, alpha=0.4, label=name)
        for name, colour in zip(_cell_labels(run), _CELL_COLOURS, strict=False)
    ]
    beside: canvas.Style = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
    ax.legend(handles=[*lines.values(), *kinds], fontsize="small", **beside)
    ax.set(xlim=extent[:2], ylim=extent[2:], box_aspect=1, anchor="W")

    def draw(frame: int) -> None:
        image.set_data(pixels_of(frame))
        for name, points in _points(run, frame).items():
            lines[name].set_data(*points.T)
        if kinds:
            corners, kind = _cells(run, frame)
            squares.set_verts(list(corners))
            squares.set_facecolor([_CELL_COLOURS[each] for each in kind])
        title = f"{run.algorithm.name}, {run.evaluations[frame]:,} evaluations"
        ax.set_title(canvas.literal(title))

    return ax, draw


def _landscape_pixels(run: Unrolled) -> Callable[[int], HostArray]:
    """Return a function from a frame to its landscape's pixels. Higher is better."""
    dtype = run.best_fitness.dtype
    box = cast(Box, run.problem.space)
    centres = box.lower + box.width * (np.arange(_PIXELS)[:, None] + 0.5) / _PIXELS
    points = np.stack(np.meshgrid(*centres.T), axis=-1).reshape(-1, 2).astype(dtype)
    functions = external_functions(run.problem)

    @jax.jit
    def values(problem: Problem) -> jax.Array:
        keys = random.split(jax.random.key(0), len(points)) if problem.noisy else None
        rows, everywhere = jax.numpy.asarray(points), jax.numpy.ones(len(points), bool)
        return objective_values(problem, rows, everywhere, keys, dtype)[0]

    @functools.lru_cache(maxsize=1)
    def pixels(frame: int) -> HostArray:
        with precision.scope(dtype), external.sessions(functions):
            problem = for_compiler(run.problem, dtype)
            if run.landscapes is not None:
                problem = in_landscape(problem, run.landscape(frame))
            found = np.asarray(values(problem)).reshape(_PIXELS, _PIXELS)
            if (failure := external.first_failure(functions)) is not None:
                raise failure
        return found if problem.maximize else -found

    # Frames that share a landscape share its pixels, since an objective may be slow.
    epochs = (run.evaluations - 1) // getattr(run.problem, "period", np.iinfo(np.int64).max)
    return lambda frame: pixels(int(np.searchsorted(epochs, epochs[frame])))


def _points(run: Unrolled, frame: int) -> dict[str, HostArray]:
    """Return the points `(n, 2)` of each kind of marker that the run has."""
    state, peaks = run.state(frame), run.landscape(frame)
    with precision.scope(run.best_fitness.dtype):
        points = {"individuals": np.asarray(run.algorithm.population(state).solutions)}
    if isinstance(peaks, Peaks):
        points["peaks"] = np.asarray(peaks.positions).T
    if isinstance(peaks, Landscape):
        points["peaks"] = np.asarray(peaks.peaks.positions).T
    if isinstance(run.algorithm, CellularAutomaton) and state.tracking is not None:
        shown = state.trackers.count if state.phase in (REFRESH, TRACK) else 0
        points["trackers"] = state.trackers.points.solutions[:shown]
    return points | {"best": run.best_solution[frame][None]}


def _cell_labels(run: Unrolled) -> list[str]:
    if not isinstance(run.algorithm, CellularAutomaton):
        return []
    typed = run.states.memory.notes is not None
    return [f"{kind} cell" for kind in CELL_TYPES] if typed else ["remembered cell"]


def _cells(run: Unrolled, frame: int) -> tuple[HostArray, HostArray]:
    """Return the corners `(n, 4, 2)` and the types `(n,)` of the cells that are remembered."""
    algorithm = cast(CellularAutomaton, run.algorithm)
    grid = CellGrid(algorithm.partitions, algorithm.radius)
    box = cast(Box, run.problem.space)
    memory, dtype = run.state(frame).memory, run.best_fitness.dtype
    with precision.scope(dtype):
        places = np.asarray(grid.indices(box.cast(dtype), memory.best.solutions))
    corners = places[memory.used, None] + np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    kind = np.full(len(places), UNKNOWN) if memory.notes is None else memory.notes.kind
    return box.lower + corners * box.width / algorithm.partitions, kind[memory.used]
