"""The tables and figures that every study gets, and the report that holds them."""

from __future__ import annotations

import collections
import dataclasses
import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from jevo.results.result import Result
from jevo.study import plots
from jevo.study.plots import canvas
from jevo.study.plots.sweeps import varied_settings
from jevo.study.report.figures import COLUMN, PAGE_WIDTH, Drawing
from jevo.study.report.folder import Output
from jevo.study.report.page import Report
from jevo.study.report.verdict import Findings
from jevo.study.results import StudyResults, shared_problems
from jevo.study.statistics import histories, measures
from jevo.study.tables import comparisons, side_by_side, summaries
from jevo.study.tables.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
_MOST_PROBLEMS_DRAWN = 24
_MOST_SWEEPS_DRAWN = 24
_MOST_SIDE_BY_SIDE = 20
_MOST_RANKS_IN_COLUMN = 8
_MOST_IN_COLUMN = 4
"""A heat map with more values across than this takes the page's width."""
_MOST_PAIRED = 6
"""With more algorithms than this, a table of all pairs is too long to read."""


@dataclasses.dataclass(frozen=True)
class _Plot:
    name: str
    caption: str
    draw: Callable[..., Axes]
    size: tuple[float, float] = COLUMN
    listed_as: str = ""


def standard_tables(study: StudyResults, baseline: str | None = None) -> dict[str, Table]:
    """Return, by name, the tables that this study has something to put in."""
    found = {"summary": summaries.summary(study, None), "intervals": summaries.intervals(study)}
    # On one problem it is a single row, which a long sweep would stretch out of sight.
    widest = _MOST_SIDE_BY_SIDE if len(study.problems) > 1 else _MOST_PAIRED
    if 1 < len(study.algorithms) <= widest:
        found["comparison"] = side_by_side.comparison(study, baseline)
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
    study: StudyResults,
    title: str,
    shown: dict[str, Table],
    findings: Findings,
    output: Output | None = None,
) -> Report:
    """Lay out the tables and the figures. `output` also gets each as a file of its own."""
    report = Report(title)
    report.opening(findings.lead, findings.points, [*findings.notes, *_left_out(study)])
    for name, table in shown.items():
        if output is not None:
            output.table(name, table)
    sections: tuple[tuple[str, list[str], Iterable[_Plot]], ...] = (
        ("Comparison", ["comparison"], ()),
        ("Sweeps", [], itertools.islice(_sweeps(study), _MOST_SWEEPS_DRAWN)),
        ("Overall", ["ranks"], _overall(study)),
        ("Problem by problem", [], _by_problem(study)),
        ("Statistics and settings", ["summary", "targets", "intervals", "tests", "settings"], ()),
    )
    for heading, names, planned in sections:
        tables = [name for name in names if name in shown]
        figures = list(planned) if canvas.can_plot() else []
        if tables or figures:
            report.heading(heading)
        for plot in figures:
            drawing = Drawing(functools.partial(_draw, plot), size=plot.size)
            report.figure(drawing, plot.caption, plot.listed_as)
            if output is not None:
                output.figure(plot.name, drawing)
        for name in tables:
            report.table(shown[name], name if len(tables) > 1 else "")
    return report


def _left_out(study: StudyResults) -> Iterator[str]:
    if not canvas.can_plot():
        yield f"The figures are left out: {canvas.NO_MATPLOTLIB}"
    elif len(study.problems) > _MOST_PROBLEMS_DRAWN:
        yield f"Only the first {_MOST_PROBLEMS_DRAWN} problems have figures of their own."


def _draw(plot: _Plot, ax: Axes) -> None:
    plot.draw(ax=ax)


def _height_of_rows(labels: Iterable[str], letters: int) -> float:
    """Return the inches that labels need, one under the other."""
    lines = [canvas.literal(label, letters).count("\n") + 1 for label in labels]
    return min(len(lines) * (0.12 * max(lines) + 0.06), 40)


def _size_of_ranks(labels: Sequence[str]) -> tuple[float, float]:
    width, letters = (COLUMN[0], 16) if len(labels) <= _MOST_RANKS_IN_COLUMN else (PAGE_WIDTH, 32)
    return width, 1.1 + 0.7 * _height_of_rows((f"{label} (1.00)" for label in labels), letters)


def _overall(study: StudyResults) -> Iterator[_Plot]:
    shared = shared_problems(study)
    if len(shared) > 1 and 1 < len(study.algorithms) <= _MOST_SIDE_BY_SIDE:
        yield _Plot(
            "critical-difference",
            f"Mean ranks on {len(shared)} problems. A bar joins algorithms that Friedman's and "
            "Nemenyi's tests cannot tell apart at the level 0.05.",
            functools.partial(plots.critical_difference, study),
            _size_of_ranks(study.algorithms),
        )
    if ranged := [p for p in shared if histories.have_targets(study.on(p).values())]:
        part = StudyResults({labels: r for labels, r in study.items() if labels[1] in ranged})
        caption = "The share of runs and targets reached, with each problem weighing the same."
        yield _Plot("targets-reached", caption, functools.partial(plots.targets_reached, part))


def _final_measure(results: list[Result]) -> str | None:
    """Where most runs met the target, their speed says more than their last value."""
    mostly_met = np.concatenate([result.success for result in results]).mean() >= 0.75
    by_speed = measures.ranks_by_speed(results, None) and mostly_met
    return "evaluations_to_target" if by_speed else None


def _by_problem(study: StudyResults) -> Iterator[_Plot]:
    for number, problem in enumerate(study.problems[:_MOST_PROBLEMS_DRAWN], 1):
        results = study.on(problem)
        if (fronts := next(iter(results.values())).fronts) is not None:
            yield from _trade_offs(study, problem, number, fronts.objectives)
        else:
            yield _Plot(
                f"convergence-{number}-{problem}",
                "The median run, between the quartiles.",
                functools.partial(plots.convergence, study, problem),
                listed_as=problem,
            )
        measure = _final_measure(list(results.values()))
        yield _Plot(
            f"final-{number}-{problem}",
            "Every run, with the median and the quartiles.",
            functools.partial(plots.final_values, study, problem, measure=measure),
            (COLUMN[0], max(COLUMN[1], 0.7 + _height_of_rows(results, 25))),
        )


def _trade_offs(study: StudyResults, problem: str, number: int, objectives: int) -> Iterator[_Plot]:
    yield _Plot(
        f"front-{number}-{problem}",
        "The front of each algorithm's median run.",
        functools.partial(plots.front, study, problem),
        {2: COLUMN, 3: (COLUMN[0], 3.3)}.get(objectives, (PAGE_WIDTH, COLUMN[1])),
        listed_as=problem,
    )
    if objectives == 2:
        yield _Plot(
            f"attainment-{number}-{problem}",
            "What half of the runs have reached, between the quartiles.",
            functools.partial(plots.attainment, study, problem),
        )


def _sweeps(study: StudyResults) -> Iterator[_Plot]:
    """Yield a plot for each sweep on each problem, and for each value of its further settings."""
    slices = collections.defaultdict(list)
    for algorithm, problem in study:
        if point := study.points.get(algorithm):
            prefix = algorithm.rpartition(f"{next(iter(point))}=")[0]
            further = "".join(f", {name}={point[name]}" for name in list(point)[2:])
            slices[problem, prefix, further].append(algorithm)
    for number, ((problem, prefix, further), labels) in enumerate(slices.items(), 1):
        points = {label: dict(list(study.points[label].items())[:2]) for label in labels}
        part = StudyResults({(label, problem): study[label, problem] for label in labels}, points)
        name, results = f"sweep-{number}-{problem}", list(part.values())
        subject = f"The sweep {f'of {prefix}' if prefix else ''}on {problem}{further}."
        if len(varied_settings(points.values())) < 2:
            draw = functools.partial(plots.sweep_line, part, measure=_final_measure(results))
            yield _Plot(name, f"{subject} The median run, between the quartiles.", draw)
            continue
        measure = "expected_running_time" if measures.ranks_by_speed(results, None) else None
        across = len({str(next(iter(point.values()))) for point in points.values()})
        yield _Plot(
            name,
            f"{subject} Brighter is better, and grey has no value.",
            functools.partial(plots.heat_map, part, measure=measure),
            COLUMN if across <= _MOST_IN_COLUMN else (PAGE_WIDTH, 3.4),
        )
