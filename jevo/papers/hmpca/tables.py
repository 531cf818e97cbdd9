"""The paper's tables, with each published figure in brackets after the measured one."""

from collections.abc import Iterable, Mapping
from statistics import fmean

from jevo.papers.hmpca import functions, published
from jevo.study import Study, Table, statistics
from jevo.study.tables.table import format_value

Figures = Mapping[tuple[str, str], float | None]


def _mean(figures: Iterable[float | None]) -> float | None:
    known = [figure for figure in figures if figure is not None]
    return fmean(known) if known else None


def _beside(
    study: Study, title: str, ours: Figures, theirs: Figures, spec: str, notes: list[str]
) -> Table:
    def pair(keys: list[tuple[str, str]], spec: str) -> str:
        measured, printed = (_mean(figures[key] for key in keys) for figures in (ours, theirs))
        return f"{format_value(measured, spec)} ({format_value(printed, spec)})"

    rows = [
        [
            division,
            *(pair([(division, function)], spec) for function in study.problems),
            pair([(division, function) for function in study.problems], ".1f"),
        ]
        for division in study.algorithms
    ]
    return Table(title, ["division", *study.problems, "mean"], rows, notes)


def _measured_success(study: Study) -> dict[tuple[str, str], float]:
    return {labels: 100 * float(result.success.mean()) for labels, result in study.items()}


def success_rates(study: Study) -> Table:
    """The SR rows of Table 3."""
    title = "Table 3, success rate in per cent: measured (published)"
    return _beside(study, title, _measured_success(study), published.SUCCESS_RATE, ".3g", [])


def convergence_ratios(study: Study) -> Table:
    """The CR rows of Table 3."""
    ratios: dict[tuple[str, str], float | None] = {}
    for function in study.problems:
        results = study.on(function)
        means = [statistics.generations_to_target(result) for result in results.values()]
        for division, ratio in zip(results, statistics.convergence_ratios(means), strict=True):
            ratios[division, function] = ratio
    notes = [
        "0 is the division whose successes took the fewest generations, and 100 the one that took "
        "the most. A dash means that no run succeeded."
    ]
    if study.algorithms != published.DIVISIONS:
        notes.append("The published ratios span all 17 divisions, so compare only their order.")
    title = "Table 3, convergence ratio: measured (published)"
    return _beside(study, title, ratios, published.CONVERGENCE_RATIO, ".0f", notes)


def by_function(study: Study) -> Table:
    """Table 4, which sums up the columns of Table 3."""
    rows = []
    for function in study.problems:
        ours, theirs = (
            [rates[division, function] for division in study.algorithms]
            for rates in (_measured_success(study), published.SUCCESS_RATE)
        )
        name = f"{function} {functions.NAMES[function]}"
        rows.append([name, _mean(ours), _mean(theirs), ours.count(100), theirs.count(100)])
    header = ["function", "success %", "published success %", "reliable", "published reliable"]
    return Table(
        f"Table 4, over {len(study.algorithms)} divisions",
        header,
        rows,
        ["Reliable: the divisions with which every run succeeded. Fewer runs make that easier."],
        dict.fromkeys(header[1:3], ".1f"),
    )


def generations(study: Study) -> Table:
    """The means behind the convergence ratios, which the paper does not print."""
    rows = [
        [division, *(statistics.generations_to_target(study[division, f]) for f in study.problems)]
        for division in study.algorithms
    ]
    return Table(
        "Mean generations of the successful runs, measured",
        ["division", *study.problems],
        rows,
        ["A dash means that no run succeeded."],
        dict.fromkeys(study.problems, ",.0f"),
    )
