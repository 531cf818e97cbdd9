"""The fitness and life of a grid's cells."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from jevo.core import Population, Problem, checks, is_ordinary, precision
from jevo.core.types import HostArray, PyTree
from jevo.operators.grids.grid import Grid
from jevo.storage.files import PathLike
from jevo.study.plots import canvas
from jevo.study.plots.animation import animate
from jevo.study.unrolling import Unrolled

if TYPE_CHECKING:
    from matplotlib.animation import FuncAnimation
    from matplotlib.axes import Axes
    from matplotlib.colors import Normalize

_DEAD_SIDE = 0.4
"""The side of a dead cell's square, as a share of a living cell's."""


def grid(
    source: Unrolled | Grid,
    frame: int = -1,
    *,
    problem: Problem | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a grid: fitness as colour, living cells large, dead cells small, and lines round blocks.

    Cells with no ordinary value (NaN, infinite or infeasible) are grey.

    Args:
        source: A run from `unroll` whose state has a field `grid`, or one `Grid`. Its cells are a
            `Population`, or an array of costs.
        frame: Which frame of a run.
        problem: For a `Grid`: with it, colours show the error or the fitness in place of the cost.
        ax: The axes to draw on.
    """
    if isinstance(source, Unrolled):
        frame = checks.integer("frame", frame, -len(source), len(source) - 1)
        ax, draw = _frame_drawer([_grid_in(source.state(frame))], source.problem, ax)
        ax.set_title(_title(source, frame))
    else:
        ax, draw = _frame_drawer([_grid_in(source)], problem, ax)
    draw(0)
    return ax


def grid_animation(
    source: Unrolled, path: PathLike | None = None, *, fps: float = 10, ax: Axes | None = None
) -> FuncAnimation:
    """Animate `grid` over all frames of a run from `unroll`, on one colour scale.

    With a `path` that ends in .gif, .html or .mp4, the animation is also saved.
    """
    if not isinstance(source, Unrolled):
        raise TypeError(f"source={source!r:.60} is not a run; give one from jevo.study.unroll")
    grids = [_grid_in(source.state(frame)) for frame in range(len(source))]
    axes, draw = _frame_drawer(grids, source.problem, ax)

    def show(frame: int) -> None:
        draw(frame)
        axes.set_title(_title(source, frame))

    return animate(canvas.figure_of(axes), show, len(source), path, fps)


def _title(source: Unrolled, frame: int) -> str:
    names = f"{source.algorithm.name} on {source.problem.describe()['name']}"
    return canvas.literal(f"{names}, generation {source.generations[frame]}")


def _grid_in(state: PyTree) -> Grid:
    found = getattr(state, "grid", state)
    if not isinstance(found, Grid):
        raise TypeError(
            f"a {type(state).__name__} holds no grid; give a Grid, or unroll an algorithm "
            "that keeps one in its state's field `grid`, such as cga or hcga"
        )
    costs = found.cells.cost if isinstance(found.cells, Population) else found.cells
    if getattr(costs, "shape", None) != found.alive.shape or found.join().alive.ndim != 2:
        raise ValueError(
            f"cannot draw this grid of shape {found.alive.shape}; give one torus, or the blocks "
            "of one, whose cells are a Population or one cost each"
        )
    return found.replace(cells=np.asarray(costs))


def _shades(costs: HostArray, problem: Problem | None) -> tuple[NDArray[np.float64], str]:
    """Return what the colours show, NaN where there is nothing to show, and its name."""
    costs = costs if costs.dtype == np.float32 else costs.astype(np.float64)
    with precision.scope(costs.dtype):
        shades = np.where(is_ordinary(costs), costs.astype(np.float64), np.nan)  # type: ignore[arg-type]
    if problem is None:
        return shades, "cost"
    sign = -1 if problem.maximize else 1
    if problem.optimum is None:
        return sign * shades, "fitness"
    return np.maximum(shades - sign * problem.optimum, 0), "error"


def _scale(shades: NDArray[np.float64]) -> Normalize:
    """Return a logarithmic colour scale if the values span decades, and otherwise a linear one."""
    from matplotlib.colors import LogNorm, Normalize

    numbers = shades[np.isfinite(shades)]
    if not len(numbers):
        return Normalize(0, 1)
    if canvas.spans_decades(numbers):
        return LogNorm(numbers[numbers > 0].min(), numbers.max())
    return Normalize(numbers.min(), numbers.max())


def _frame_drawer(
    grids: list[Grid], problem: Problem | None, ax: Axes | None
) -> tuple[Axes, Callable[[int], None]]:
    """Set up the axes, and return them with a function that draws one of `grids`."""
    ax = canvas.axes(ax)
    from matplotlib import colormaps
    from matplotlib.collections import PolyCollection

    joined = [each.join() for each in grids]
    shades, name = _shades(np.stack([each.cells for each in joined]), problem)
    scale = _scale(shades)
    assert scale.vmin is not None
    shades = np.maximum(shades, scale.vmin)
    higher_is_better = name == "fitness" and problem is not None and problem.maximize
    colours = colormaps["viridis" if higher_is_better else "viridis_r"].with_extremes(bad="0.7")
    squares = PolyCollection([], cmap=colours, norm=scale, linewidths=0, antialiaseds=False)
    ax.add_collection(squares, autolim=False)

    height, width = shades.shape[1:]
    down, across = grids[0].layout or (1, 1)
    ax.hlines(np.arange(1, down) * height / down, 0, width, color="black", linewidth=1.2)
    ax.vlines(np.arange(1, across) * width / across, 0, height, color="black", linewidth=1.2)
    ax.set(xlim=(0, width), ylim=(height, 0), aspect="equal", xticks=[], yticks=[])
    ax.set_xlabel("large cells are alive, small cells dead")
    ax.figure.colorbar(squares, ax=ax, label=name)

    centres = np.indices((height, width))[::-1].reshape(2, -1).T + 0.5
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2

    def draw(index: int) -> None:
        sides = np.where(np.ravel(joined[index].alive), 1, _DEAD_SIDE)
        squares.set_verts(centres[:, None] + sides[:, None, None] * corners)
        squares.set_array(shades[index].ravel())

    return ax, draw
