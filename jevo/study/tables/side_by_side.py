"""The table that papers print: a row for each problem, and a column for each algorithm."""

import dataclasses
import math
from collections.abc import Iterator, Mapping

import numpy as np

from jevo.core import checks
from jevo.core.types import Floats
from jevo.results.result import Result
from jevo.study import statistics
from jevo.study.results import StudyResults, find_label, shared_problems
from jevo.study.statistics import histories, measures, ranking
from jevo.study.statistics.budgets import unequal_budgets
from jevo.study.tables.comparisons import TESTS, significance_tests
from jevo.study.tables.summaries import in_words
from jevo.study.tables.table import Entry, Table

_MARKS = {"win": "+", "tie": "≈", "loss": "\N{MINUS SIGN}"}
_SPREADS = {"mean": "std", "median": "IQR"}

_Outcomes = Mapping[tuple[str, str], str]
"""A key of `_MARKS` for each cell that was tested."""


@dataclasses.dataclass(frozen=True)
class _Cell:
    centre: float | None
    spread: float | None
    outcome: str | None
    best: bool = False


def comparison(
    study: StudyResults,
    baseline: str | None,
    measure: str | None = None,
    centre: str = "mean",
    test: str = "mann-whitney",
    level: float = 0.05,
    holm: bool = True,
) -> Table:
    """See `Study.comparison`."""
    centre = checks.choice("centre", centre, _SPREADS)
    test = checks.choice("test", test, TESTS)
    if not study:
        return Table("Comparison of no runs", ["problem"], [])
    labels = study.algorithms
    baseline = labels[0] if baseline is None else find_label("baseline", baseline, labels)
    tests = significance_tests(study, baseline, measure, test, level, holm)
    outcomes = {
        (row["second"], row["problem"]): {None: "tie", baseline: "loss"}.get(row["better"], "win")
        for row in tests.records()
    }
    shown = {p: measures.to_show(list(study.on(p).values()), measure) for p in study.problems}
    cells = {p: _row(study, p, measure, centre, outcomes) for p in study.problems}
    keys = ["problem", "measure"][: 1 + (len(set(shown.values())) > 1)]
    starts = {p: [p, in_words([name])][: len(keys)] for p, name in shown.items()}
    rows = [
        [*starts[p], *(_text(row[a], shown[p], centre) if a in row else None for a in labels)]
        for p, row in cells.items()
    ]
    totals = _totals(study, measure, outcomes)
    spread = "± standard deviation" if centre == "mean" else "(interquartile range)"
    title = f"{in_words(shown.values()).capitalize()}: {centre} {spread} of {_runs(study)}"
    notes = [
        *_legend(study, baseline, centre, test, level, holm),
        *_cautions(study, shown, measure, by_ranks=test != "welch"),
        *(note for note in tests.notes if note.startswith(f"{baseline} against ")),
    ]
    return Table(
        title,
        [*keys, *labels],
        rows,
        notes,
        foot=[[name, *[""] * (len(keys) - 1), *row] for name, row in _foot(totals)],
        bold={
            (number, len(keys) + labels.index(algorithm))
            for number, row in enumerate(cells.values())
            for algorithm, cell in row.items()
            if cell.best
        },
        data=_figures(title, keys, starts, cells, totals, labels, centre),
    )


def _values(result: Result, measure: str, at_target: bool) -> Floats:
    """A run stops at the target, so how far it overshot is chance, and is not shown."""
    numbers = measures.values(result, measure)
    if not at_target or measure not in ("error", "best_fitness"):
        return numbers
    target = np.float64(result.settings["target"])
    shown = histories.as_error(result, np.asarray(target)) if measure == "error" else target
    return np.where(result.success, shown, numbers)


def _describe(numbers: Floats, centre: str) -> tuple[float | None, float | None]:
    summary = statistics.summarise(numbers)
    several = summary.count > 1
    if summary.minimum == summary.maximum:
        # A sum of equal numbers rounds, and would show a spread that is not there.
        return summary.minimum, 0.0 if several and math.isfinite(summary.minimum) else None
    if centre == "mean":
        return summary.mean, summary.std
    between = summary.upper_quartile - summary.lower_quartile
    return summary.median, between if math.isfinite(between) else None


def _row(
    study: StudyResults, problem: str, measure: str | None, centre: str, outcomes: _Outcomes
) -> dict[str, _Cell]:
    results = study.on(problem)
    each = list(results.values())
    name, raced = measures.to_show(each, measure), measures.ranks_by_speed(each, measure)
    cells = {
        label: _Cell(*_describe(_values(r, name, raced), centre), outcomes.get((label, problem)))
        for label, r in results.items()
    }
    speeds = ranking.median_scores(each, measure) if raced else np.zeros(len(each))
    costs = {
        label: (measures.direction(each[0], name) * cell.centre, speed)
        for (label, cell), speed in zip(cells.items(), speeds, strict=True)
        if cell.centre is not None
    }
    least = min(costs.values(), default=None)
    for label, cost in costs.items():
        if len(cells) > 1 and cost[0] < np.inf and cost == least:
            cells[label] = dataclasses.replace(cells[label], best=True)
    return cells


def _text(cell: _Cell, measure: str, centre: str) -> str:
    counted = measure.startswith(("evaluations", "generations"))
    usual = (",.0f", ",.0f") if counted else (".4f" if measure == "hypervolume" else ".2e", ".2e")
    # Good runs agree in the first few digits of a raw objective value.
    first, second = (".7g", ".3g") if measure in measures.OBJECTIVE_VALUES else usual
    parts = ["-" if cell.centre is None else format(cell.centre, first)]
    if cell.spread is not None:
        spread = format(cell.spread, second)
        parts.append(f"± {spread}" if centre == "mean" else f"({spread})")
    return " ".join(parts + ([_MARKS[cell.outcome]] if cell.outcome else []))


def _totals(
    study: StudyResults, measure: str | None, outcomes: _Outcomes
) -> dict[str, list[Entry]]:
    """Return each algorithm's wins, ties, losses and mean rank, as far as there are any."""
    totals: dict[str, list[Entry]] = {}
    own = [[o for (label, _), o in outcomes.items() if label == a] for a in study.algorithms]
    if outcomes:
        for name, outcome in zip(("wins", "ties", "losses"), _MARKS, strict=True):
            totals[name] = [each.count(outcome) if each else None for each in own]
    medians = ranking.shared_median_scores(study, measure)
    if len(medians) and len(study.algorithms) > 1:
        totals["mean rank"] = list(statistics.friedman(medians).mean_ranks)
    return totals


def _foot(totals: Mapping[str, list[Entry]]) -> Iterator[tuple[str, list[str]]]:
    if "wins" in totals:
        counts = zip(totals["wins"], totals["ties"], totals["losses"], strict=True)
        texts = ["" if each[0] is None else "/".join(map(str, each)) for each in counts]
        yield "/".join(_MARKS.values()), texts
    if "mean rank" in totals:
        yield "mean rank", [f"{rank:.2f}" for rank in totals["mean rank"]]


def _figures(
    title: str,
    keys: list[str],
    starts: Mapping[str, list[str]],
    cells: Mapping[str, Mapping[str, _Cell]],
    totals: Mapping[str, list[Entry]],
    labels: tuple[str, ...],
    centre: str,
) -> Table:
    """Return the same table with one value to a cell, and every digit."""
    parts = (centre, _SPREADS[centre], "outcome", "best")
    blank = (None,) * len(parts)

    def spread_out(row: Mapping[str, _Cell]) -> list[Entry]:
        return [v for a in labels for v in (dataclasses.astuple(row[a]) if a in row else blank)]

    return Table(
        title,
        [*keys, *(f"{label} {part}" for label in labels for part in parts)],
        [[*starts[problem], *spread_out(row)] for problem, row in cells.items()],
        foot=[
            [name, *blank[: len(keys) - 1], *(v for total in row for v in (total, *blank[1:]))]
            for name, row in totals.items()
        ],
    )


def _runs(study: StudyResults) -> str:
    fewest, most = (pick(result.runs for result in study.values()) for pick in (min, max))
    return f"{fewest:,} to {most:,} runs" if fewest < most else f"{most:,} run{'s' * (most > 1)}"


def _legend(
    study: StudyResults, baseline: str, centre: str, test: str, level: float, holm: bool
) -> Iterator[str]:
    if len(study.algorithms) < 2:
        return
    name = "Welch's test" if test == "welch" else "the Mann-Whitney (rank-sum) test"
    correction = "with Holm's correction over the table" if holm else "with no correction"
    win, tie, loss = _MARKS.values()
    yield (
        f"{win} is better than {baseline}, {loss} is worse, and {tie} is no difference shown, by "
        f"{name} at the level {level:g}, {correction}. The best {centre} of a row is bold, or "
        "starred in plain text."
    )
    if shared := len(shared_problems(study)):
        yield f"Ranks are of the median run, on {shared} of {len(study.problems)} problems."


def _cautions(
    study: StudyResults, shown: Mapping[str, str], measure: str | None, by_ranks: bool
) -> Iterator[str]:
    results = {problem: list(study.on(problem).values()) for problem in study.problems}
    if higher := [p for p, each in results.items() if measures.direction(each[0], shown[p]) < 0]:
        yield f"Higher is better on {', '.join(higher)}."
    if any(measures.ranks_by_speed(each, measure) for each in results.values()):
        yield (
            "A run that met the target is shown at the target. Among such runs the one with fewer "
            f"evaluations is the better, for the bold{', the marks' * by_ranks} and the ranks."
        )
    if any(np.isinf(measures.values(r, shown[p])).any() for (_, p), r in study.items()):
        yield "A run with no such value counts as infinitely bad."
    yield from unequal_budgets(study)
