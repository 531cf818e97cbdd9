"""Table 1 of the Alpinist CellularDE paper: offline errors on nine Moving Peaks landscapes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import jevo.algorithms
import jevo.problems
from jevo.papers.lab import Lab, Paper
from jevo.results.result import Result
from jevo.study import plots
from jevo.study.plots.tracking import current_error
from jevo.study.statistics import summarise
from jevo.study.study import Study
from jevo.study.tables.table import Table
from jevo.study.unrolling import unroll

if TYPE_CHECKING:
    from matplotlib.axes import Axes
ALGORITHMS = ("alpinist", "amqso", "cellular-de")
"""From best to worst, as published."""

PUBLISHED = {
    (10, 1000): ((3.43, 0.04), (4.11, 0.08), (4.58, 0.05)),
    (50, 1000): ((4.62, 0.02), (5.12, 0.05), (5.70, 0.03)),
    (100, 1000): ((4.46, 0.02), (5.03, 0.09), (5.76, 0.04)),
    (10, 2500): ((2.06, 0.05), (2.33, 0.11), (3.04, 0.05)),
    (50, 2500): ((2.44, 0.03), (3.24, 0.07), (4.14, 0.05)),
    (100, 2500): ((2.38, 0.02), (3.20, 0.06), (4.15, 0.03)),
    (10, 5000): ((1.28, 0.04), (1.43, 0.04), (2.19, 0.05)),
    (50, 5000): ((2.04, 0.04), (2.28, 0.02), (3.34, 0.05)),
    (100, 5000): ((1.90, 0.03), (2.31, 0.03), (3.37, 0.05)),
}
"""By peaks and period: each algorithm's offline error, and half its 95% interval."""

_Setting = tuple[int, int]
_GENERATIONS_SHOWN = 400


def _label(setting: _Setting) -> str:
    return f"{setting[0]} peaks, period {setting[1]}"


def mean_and_margin(result: Result, measure: str = "offline_error") -> tuple[float, float | None]:
    """Return the mean error, and half the width of Student's 95% interval; None for one run."""
    from scipy import stats

    summary = summarise(getattr(result, measure))
    assert summary.mean is not None  # Errors are never below 0, so no two infinities cancel.
    if summary.standard_error is None:
        return summary.mean, None
    return summary.mean, summary.standard_error * float(stats.t.ppf(0.975, summary.count - 1))


def _text(mean: float, margin: float | None) -> str:
    return f"{mean:.2f}" if margin is None else f"{mean:.2f} ± {margin:.2f}"


def _table_1(study: Study, settings: Sequence[_Setting]) -> Table:
    header = [f"{name}, {source}" for name in ALGORITHMS for source in ("measured", "published")]
    rows = []
    for setting in settings:
        measured = [mean_and_margin(study[name, _label(setting)]) for name in ALGORITHMS]
        beside = zip(measured, PUBLISHED[setting], strict=True)
        ranked = measured[0][0] < measured[1][0] < measured[2][0]
        rows.append([*setting, *(_text(*error) for pair in beside for error in pair), ranked])
    return Table(
        "Table 1: mean offline error, with its 95% interval",
        ["peaks", "period", *header, "published ranking holds"],
        rows,
        notes=["Every evaluation is counted, also those that look for a change."],
        formats={"period": "d"},
    )


def _errors_before_change(study: Study, settings: Sequence[_Setting]) -> Table:
    def cell(name: str, setting: _Setting) -> str:
        return _text(*mean_and_margin(study[name, _label(setting)], "best_error_before_change"))

    return Table(
        "Mean best error before a change, with its 95% interval (measured; not in the paper)",
        ["peaks", "period", *ALGORITHMS],
        [[*setting, *(cell(name, setting) for name in ALGORITHMS)] for setting in settings],
        formats={"period": "d"},
    )


def _reproduce(lab: Lab) -> None:
    peaks = lab.some_of("peaks", (10, 50, 100), (10, 50))
    periods = lab.some_of("periods", (1000, 2500, 5000), (1000, 2500, 5000))
    settings = [(count, period) for period in periods for count in peaks]
    algorithms = {name: jevo.algorithms.get(name) for name in ALGORITHMS}
    problems = {
        _label(setting): jevo.problems.get("moving-peaks", peaks=setting[0], period=setting[1])
        for setting in settings
    }
    study = lab.compare(
        "alpinist",
        algorithms,
        problems,
        runs=lab.runs(100, quick=4),
        max_evaluations=lab.choose("evaluations", 500_000, quick=500_000),
    )
    lab.table("table-1", _table_1(study, settings))
    lab.table("error-before-change", _errors_before_change(study, settings))

    shown = _label(settings[len(settings) // 2])
    lab.figure(
        "offline-error",
        f"The median offline error so far, with its quartiles: {shown}.",
        # The errors of the first evaluations would flatten the rest of a linear axis.
        lambda ax: plots.convergence(study, shown, ax=ax).set_yscale("log"),
    )

    def draw_first_run(ax: Axes) -> None:
        seed = study[ALGORITHMS[0], shown].settings["seed"]
        runs = {
            name: unroll(algorithm, problems[shown], _GENERATIONS_SHOWN, seed=seed)
            for name, algorithm in algorithms.items()
        }
        current_error(runs, ax=ax).set_title(shown)

    lab.figure(
        "current-error", f"The start of each algorithm's first run: {shown}.", draw_first_run
    )


PAPER = Paper(
    name="alpinist",
    title="Alpinist CellularDE against CellularDE and AmQSO on Moving Peaks (Table 1)",
    citation=(
        'V. Noroozi, A. B. Hashemi and M. R. Meybodi, "Alpinist CellularDE: A Cellular based '
        'Optimization Algorithm for Dynamic Environments", 2012.'
    ),
    reproduce=_reproduce,
    adjustable=("evaluations", "peaks", "periods"),
)
