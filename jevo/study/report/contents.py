"""The tables and figures that every study gets, and the report that holds them."""

from __future__ import annotations

import collections
import dataclasses
import functools
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from jevo.study import plots
from jevo.study.plots import canvas
from jevo.study.report.folder import Output
from jevo.study.report.page import Report, draw_figure
from jevo.study.results import (
    StudyResults,
    shared_problems,
)
from jevo.study.statistics import histories, measures
from jevo.study.tables import comparisons, summaries
from jevo.study.tables.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
_MOST_PROBLEMS_DRAWN = 24
_MOST_HEAT_MAPS = 24
_MOST_PAIRED = 6
"""With more algorithms than this, a table of all pairs is too long to read."""


@dataclasses.dataclass(frozen=True)
class _Plot:
    section: str
    name: str
    caption: str
    draw: Callable[..., Axes]
    size: tuple[float, float] = canvas.SIZE


def standard_tables(study: StudyResults, baseline: str | None = None) -> dict[str, Table]:
    """Return, by name, the tables that this study has something to put in."""
    found = {"summary": summaries.summary(study, None), "intervals": summaries.intervals(study)}
    if len(study.algorithms) > 1:
        ranks = comparisons.ranks(study, None)
        found["tests"] = _tests(study, baseline, ranks)
        if len(study.problems) > 1:
            found["ranks"] = ranks
    if any(result.settings["target"] is not None for result in study.values()):
        found["targets"] = summaries.targets(study)
    return found | {"settings": summaries.settings(study)}


def _tests(study: StudyResults, baseline: str | None, ranks: Table) -> Table:
    if baseline is not None or len(study.algorithms) <= _MOST_PAIRED or not ranks.rows:
        return comparisons.significance_tests(study, baseline)
    table = comparisons.significance_tests(study, ranks.rows[0][0])
    warning = "The first was picked as the best ranked, which flatters it; confirm on a new seed."
    return dataclasses.replace(table, notes=[warning, *table.notes])


def write_report(
    study: StudyResults, title: str, shown: dict[str, Table], output: Output | None = None
) -> Report:
    """Lay out the tables and the figures. `output` also gets each as a file of its own."""
    report = Report(title)
    for name, table in shown.items():
        if output is not None:
            output.table(name, table)
    report.table(shown["summary"])
    if not canvas.can_plot():
        report.paragraph(f"The figures are left out: {canvas.NO_MATPLOTLIB}")
    elif len(study.problems) > _MOST_PROBLEMS_DRAWN:
        report.paragraph(
            f"Only the first {_MOST_PROBLEMS_DRAWN} problems have figures of their own."
        )
    section = None
    for plot in _plots(study) if canvas.can_plot() else ():
        if plot.section != section:
            report.heading(section := plot.section)
        figure = draw_figure(functools.partial(_draw, plot), size=plot.size)
        report.figure(figure, plot.caption)
        if output is not None:
            output.figure(plot.name, figure)
    report.heading("Statistics and settings")
    for name, table in shown.items():
        if name != "summary":
            report.table(table)
    return report


def _draw(plot: _Plot, ax: Axes) -> None:
    plot.draw(ax=ax)


def _plots(study: StudyResults) -> Iterator[_Plot]:
    ranged = [p for p in shared_problems(study) if histories.have_targets(study.on(p).values())]
    if ranged:
        part = StudyResults({labels: r for labels, r in study.items() if labels[1] in ranged})
        caption = "The share of runs and targets reached, with each problem weighing the same."
        yield _Plot(
            "Targets reached",
            "targets-reached",
            caption,
            functools.partial(plots.targets_reached, part),
        )
    yield from list(_heat_maps(study))[:_MOST_HEAT_MAPS]
    for number, problem in enumerate(study.problems[:_MOST_PROBLEMS_DRAWN], 1):
        results = study.on(problem)
        size = canvas.SIZE[0], max(canvas.SIZE[1], min(0.22 * len(results), 40))
        yield _Plot(
            problem,
            f"convergence-{number}-{problem}",
            "The median run, between the quartiles.",
            functools.partial(plots.convergence, study, problem),
            size,
        )
        by_speed = measures.ranks_by_speed(list(results.values()), None)
        mostly_met = np.concatenate([result.success for result in results.values()]).mean() >= 0.75
        measure = "evaluations_to_target" if by_speed and mostly_met else None
        yield _Plot(
            problem,
            f"final-{number}-{problem}",
            "Every run, with the median and the quartiles.",
            functools.partial(plots.final_values, study, problem, measure=measure),
            size,
        )


def _heat_maps(study: StudyResults) -> Iterator[_Plot]:
    """Yield a map for each sweep on each problem, and for each value of its further settings."""
    slices = collections.defaultdict(list)
    for algorithm, problem in study:
        if point := study.points.get(algorithm):
            prefix = algorithm.rpartition(f"{next(iter(point))}=")[0]
            further = "".join(f", {name}={point[name]}" for name in list(point)[2:])
            slices[problem, prefix, further].append(algorithm)
    for number, ((problem, prefix, further), labels) in enumerate(slices.items(), 1):
        points = {label: dict(list(study.points[label].items())[:2]) for label in labels}
        part = StudyResults({(label, problem): study[label, problem] for label in labels}, points)
        by_speed = measures.ranks_by_speed(list(part.values()), None)
        yield _Plot(
            "Sweeps",
            f"sweep-{number}-{problem}",
            f"The sweep {f'of {prefix}' if prefix else ''}on {problem}{further}. "
            "Brighter is better, and grey has no value.",
            functools.partial(
                plots.heat_map, part, measure="expected_running_time" if by_speed else None
            ),
        )
