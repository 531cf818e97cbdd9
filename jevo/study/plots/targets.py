"""The share of targets reached: the empirical distribution of running times."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from jevo.core import checks
from jevo.results.result import Result
from jevo.study.plots import canvas
from jevo.study.results import StudyResults, shared_problems
from jevo.study.statistics import histories

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_STEPS = 1000
_MOST_TARGETS = 100_000


def targets_reached(
    source: StudyResults | Result,
    problem: str | None = None,
    *,
    errors: Sequence[float] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the share of (run, target) pairs reached against evaluations. Problems weigh the same.

    Args:
        source: A study, or one result.
        problem: The label of one problem. By default all that every algorithm ran.
        errors: The targets, as distances from each problem's optimum. By default 51, evenly spaced
            in logarithm from 100 down to 1e-8, or down to the runs' own target. A problem with no
            known optimum has that target alone.
        ax: The axes to draw on.
    """
    wanted = None if errors is None else _checked_errors(errors)
    labels = (
        shared_problems(source)
        if isinstance(source, StudyResults) and problem is None
        else [problem]
    )
    chosen = dict(canvas.results_on(source, label) for label in labels)
    if not chosen:
        raise ValueError("no problem was run by every algorithm; name one")
    times = [histories.hitting_times(results, wanted) for results in chosen.values()]
    ax = canvas.axes(ax)
    for index, label in enumerate(times[0]):
        hits = [np.sort(each[label], axis=None) for each in times]
        counts = [results[label].history.evaluations for results in chosen.values()]
        ends = [min(made.min() for made in counts), max(made.max() for made in counts)]
        steps = np.unique(np.concatenate([*hits, ends]))
        steps = histories.thinned(steps[np.isfinite(steps) & (steps > 0)], _MOST_STEPS)
        share = np.mean([np.searchsorted(each, steps, "right") / len(each) for each in hits], 0)
        ax.step(steps, share, where="post", label=canvas.literal(label), **canvas.line_style(index))
    ax.set(xscale="log", ylim=(-0.02, 1.02))
    canvas.legend(ax)
    title = next(iter(chosen)) if len(chosen) == 1 else f"{len(chosen)} problems"
    return canvas.label_axes(ax, title, "evaluations", "share of targets reached")


def _checked_errors(errors: Sequence[float]) -> list[float]:
    listed = list(itertools.islice(errors, _MOST_TARGETS + 1))
    if not listed:
        raise ValueError("errors is empty; give at least one, or leave it out")
    if len(listed) > _MOST_TARGETS:
        raise ValueError(f"errors={errors!r:.60} is too long; give at most {_MOST_TARGETS:,}")
    return [checks.real("an error", error, 0) for error in listed]
