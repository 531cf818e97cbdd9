"""How closely a run follows a changing landscape."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import jax
import numpy as np
from numpy.typing import NDArray

from jevo.core import DynamicProblem, precision
from jevo.study.plots import canvas
from jevo.study.unrolling import Unrolled

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CHANGE_LINES = 60


def current_error(runs: Unrolled | Mapping[str, Unrolled], *, ax: Axes | None = None) -> Axes:
    """Draw the error of the best point since the last change, at every frame of some runs.

    The plot ends with the shortest run, and dotted lines mark the changes.

    Args:
        runs: What `jevo.study.unroll` returns for a dynamic problem, or several of them by label.
            With one `seed` and one `run`, they meet the same landscapes.
        ax: The axes to draw on.
    """
    if isinstance(runs, Unrolled):
        runs = {runs.algorithm.name: runs}
    if not isinstance(runs, Mapping) or not runs:
        raise TypeError(
            f"runs={runs!r:.60} must come from jevo.study.unroll, or be a mapping of such runs; "
            'for a Result or a Study, use convergence(..., y="current_error")'
        )
    problems = [dynamic_problem_of(run) for run in runs.values()]
    end = min(int(run.evaluations[-1]) for run in runs.values())
    ax = canvas.axes(ax)
    drawn = []
    for index, (label, run) in enumerate(runs.items()):
        shown = run.evaluations <= end
        errors = errors_of(run)[shown]
        drawn.append(np.where(np.isfinite(errors), errors, np.nan))
        name, style = canvas.literal(label), canvas.line_style(index)
        ax.plot(run.evaluations[shown], drawn[-1], label=name, linewidth=1.2, **style)
    canvas.scale_to_fit(ax, "y", drawn)
    canvas.legend(ax)
    canvas.label_axes(ax, problems[0].describe()["name"], "evaluations", "current error")
    period = problems[0].period
    if all(each.period == period for each in problems) and end <= _MOST_CHANGE_LINES * period:
        ax.grid(False, axis="x")
        full_height = ax.get_xaxis_transform()
        ax.vlines(np.arange(period, end, period), 0, 1, "0.6", ":", transform=full_height, lw=0.8)
    return ax


def dynamic_problem_of(run: Unrolled) -> DynamicProblem:
    """Return the problem of an unrolled run, which must be dynamic."""
    if not isinstance(run, Unrolled):
        raise TypeError(f"cannot plot a {type(run).__name__}; give a run from jevo.study.unroll")
    if not isinstance(run.problem, DynamicProblem):
        raise ValueError(
            f"the problem {run.problem.describe()['name']} never changes; "
            'unroll a dynamic one, such as jevo.problems.get("moving-peaks")'
        )
    return run.problem


def errors_of(run: Unrolled) -> NDArray[np.float64]:
    """Return the current error in each frame, `(frames,)`."""
    problem = dynamic_problem_of(run)
    with precision.scope(run.best_fitness.dtype):
        best = np.asarray(jax.vmap(problem.best_value)(run.landscapes), np.float64)
    gap = best.reshape(len(run)) - run.best_fitness
    return np.maximum(gap if problem.maximize else -gap, 0)
