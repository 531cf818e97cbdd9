"""The report of a study."""

import functools

from jevo.study import plots
from jevo.study.plots import canvas
from jevo.study.report import Report, draw_figure
from jevo.study.study import Study


def overview(study: Study, title: str) -> Report:
    """Lay out what every study shows."""
    report = Report(title)
    for table in (study.summary(), study.tests(), study.ranks()):
        report.table(table)
    for problem in study.problems if canvas.can_plot() else ():
        plot = functools.partial(plots.convergence, study, problem)
        report.figure(draw_figure(lambda ax, plot=plot: plot(ax=ax)), problem)  # type: ignore[misc]
    return report
