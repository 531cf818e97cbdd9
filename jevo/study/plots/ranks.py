"""The critical-difference diagram."""

from __future__ import annotations

from typing import TYPE_CHECKING

from jevo.study.plots import canvas
from jevo.study.results import StudyResults
from jevo.study.statistics import friedman, ranking

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BAR_GAP = 0.4
"""Heights are in rows of labels, downwards from the axis of ranks."""


def critical_difference(
    study: StudyResults, *, measure: str | None = None, level: float = 0.05, ax: Axes | None = None
) -> Axes:
    """Draw the mean ranks on an axis, with a bar joining algorithms that cannot be told apart.

    Two differ if Friedman's test finds a difference among all, and their ranks are at least
    Nemenyi's critical difference (CD) apart.

    Args:
        study: Two or more algorithms that share two or more problems.
        measure: As for `Study.ranks`.
        level: The level of both tests.
        ax: The axes to draw on.
    """
    if not isinstance(study, StudyResults):
        raise TypeError(f"cannot rank a {type(study).__name__}; give a Study")
    medians = ranking.shared_median_scores(study, measure)
    problems, count = medians.shape
    if problems < 2 or count < 2:
        raise ValueError(
            f"ranks need two algorithms that share two problems, and this study has {count} that "
            f"share {problems}; on one problem, use final_values"
        )
    ranked, difference = friedman(medians), ranking.critical_difference(count, problems, level)
    ranks = ranked.mean_ranks
    bars = [group for group in ranking.indistinct_groups(ranked, difference, level) if group[1:]]
    ax = canvas.axes(ax)
    for row, group in enumerate(bars, 1):
        ends = [ranks[group[0]], ranks[group[-1]]]
        style: canvas.Style = {"solid_capstyle": "round", "zorder": 3, "clip_on": False}
        # The markers keep a bar between equal ranks in sight.
        ax.plot(ends, [row * _BAR_GAP] * 2, "o-", color="black", lw=3, ms=2, gid="group", **style)
    top = (len(bars) + 1) * _BAR_GAP + 0.3
    _name_ranks(ax, study.algorithms, ranks, top)
    _draw_axis(ax, count, top + (count + 1) // 2 - 0.5)
    _draw_ruler(ax, count, difference)
    return ax


def _name_ranks(ax: Axes, labels: tuple[str, ...], ranks: tuple[float, ...], top: float) -> None:
    """Lead the better half to the left, and the rest to the right, so that no lines cross."""
    count = len(ranks)
    letters = canvas.letters_across(ax) * 2 // 3
    for place, index in enumerate(sorted(range(count), key=ranks.__getitem__)):
        left = place < (count + 1) // 2
        height, edge = top + (place if left else count - 1 - place), 1 if left else count
        rank, colour = ranks[index], canvas.colour(index)
        ax.plot([rank, rank, edge], [0, height, height], color=colour, lw=1, clip_on=False)
        ax.plot([rank], [0], "o", color=colour, ms=4, clip_on=False, zorder=3)
        ax.annotate(
            canvas.literal(f"{labels[index]} ({rank:.2f})", letters),
            (edge, height),
            (-4 if left else 4, 0),
            textcoords="offset points",
            ha="right" if left else "left",
            va="center",
            fontsize="small",
            annotation_clip=False,
        )


def _draw_axis(ax: Axes, count: int, depth: float) -> None:
    ticks = range(1, count + 1, -(-count // 7))
    ax.set(xlim=(1, count), ylim=(depth, 0), xticks=ticks, yticks=[])
    ax.xaxis.tick_top()
    ax.spines[["left", "right", "bottom"]].set_visible(False)
    ax.set_xlabel("mean rank (1 is best)")


def _draw_ruler(ax: Axes, count: int, difference: float) -> None:
    """Show the critical difference above the axis, to scale if the axis is long enough."""
    from matplotlib.transforms import offset_copy

    above = offset_copy(ax.get_xaxis_transform(), canvas.figure_of(ax), y=22, units="points")
    fits = difference <= count - 1
    if fits:
        ax.plot([1, 1 + difference], [1, 1], "|-k", lw=1, ms=5, transform=above, clip_on=False)
    ax.annotate(
        f"CD = {difference:.2f}{'' if fits else ', longer than the axis'}",
        (1 + min(difference, count - 1) / 2, 1),
        (0, 26),
        ax.get_xaxis_transform(),
        "offset points",
        ha="center",
        fontsize="small",
    )
