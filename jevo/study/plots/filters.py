"""What an MGP-FIR filter makes of its training signal."""

from __future__ import annotations

from typing import TYPE_CHECKING

import jax
import numpy as np
from numpy.typing import ArrayLike

from jevo.core import Problem, checks
from jevo.engine.result import Result
from jevo.problems.mgp_fir import Signal, adapt
from jevo.study.plots import canvas
from jevo.study.plots.solutions import one_solution

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def filter_output(
    problem: Problem,
    solution: Result | ArrayLike,
    *,
    samples: tuple[int, int] = (1, 400),
    ax: Axes | None = None,
) -> Axes:
    """Draw the output of a filter `(taps,)`, or of a result's best, against the clean signal.

    `samples` are the first and the last to show, from 1 to 900. The default shows the filter
    settle, and recover from the change of frequency after sample 300.
    """
    signal = problem.data
    if not isinstance(signal, Signal):
        raise TypeError(f"{problem.describe()['name']} is not a filter; give the problem mgp-fir")
    first = checks.integer("samples[0]", samples[0], 1, len(signal.clean))
    last = checks.integer("samples[1]", samples[1], first, len(signal.clean))
    output = np.asarray(jax.jit(adapt)(one_solution(problem, solution), signal)[0])
    ax, shown = canvas.axes(ax), np.arange(first, last + 1)
    ax.plot(shown, signal.delayed[shown - 1, 0], color="0.75", linewidth=0.8, label="input")
    ax.plot(shown, signal.clean[shown - 1], color=canvas.colour(0), label="clean signal")
    ax.plot(shown, output[shown - 1], "--", color=canvas.colour(1), label="filter output")
    ax.set_ylim(-1.4, 1.7)
    ax.legend(frameon=False, fontsize="small", ncols=3, loc="upper center")
    return canvas.tidy(ax, problem.describe()["name"], "sample", "amplitude")
