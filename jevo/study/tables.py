"""The tables that every study has."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from jevo.core import checks
from jevo.engine.result import Result
from jevo.engine.summary import caveats
from jevo.study import measures, statistics
from jevo.study.fairness import unequal_budgets
from jevo.study.table import Table

if TYPE_CHECKING:
    from jevo.study.study import Study

_RUN_FIELDS = (
    "best_fitness",
    "success",
    "evaluations",
    "generations",
    "evaluations_to_target",
    "feasible",
    "violation",
    "invalid",
    "offline_error",
    "best_error_before_change",
)


def find(kind: str, label: str, labels: Sequence[str]) -> str:
    """Return `label` as the study spells it. Labels may differ in letter case alone."""
    return label if label in labels else checks.choice(kind, label, labels)


def _table(title: str, records: Sequence[dict[str, Any]], **options: Any) -> Table:
    """Make a table of dicts, with None where one lacks a key of another."""
    header = list(dict.fromkeys(name for record in records for name in record))
    return Table(title, header, [[r.get(name) for name in header] for r in records], **options)


def _measured(study: Study, measure: str | None) -> str:
    names = dict.fromkeys(measures.resolve(result, measure) for result in study.values())
    return " or ".join(names).replace("_", " ") or "no runs"


def summary(study: Study, measure: str | None) -> Table:
    """See `Study.summary`."""
    records = [
        {"problem": problem, "algorithm": algorithm} | _summary_row(result, measure)
        for problem in study.problems
        for algorithm, result in study.on(problem).items()
    ]
    counts = dict.fromkeys(("evaluations", "evaluations to target", "ERT"), ",.0f")
    return _table(
        f"Summary of {_measured(study, measure)}",
        records,
        notes=[*_summary_notes(study, measure, records), *unequal_budgets(study)],
        formats=counts | {"success": ".0%", "feasible": ".0%"},
    )


def _summary_row(result: Result, measure: str | None) -> dict[str, Any]:
    numbers = measures.values(result, measure)
    spread = statistics.summarise(numbers)
    best, worst = (spread.minimum, spread.maximum)[:: measures.direction(result, measure)]
    row = {"runs": result.runs, "median": spread.median, "mean": spread.mean, "std": spread.std}
    row |= {"best": best, "worst": worst, "evaluations": float(result.evaluations.mean())}
    if result.settings["problem"]["constrained"]:
        row["feasible"] = float(result.feasible.mean())
    if result.settings["target"] is not None:
        row["success"] = statistics.success_rate(result)
        row["ERT"] = statistics.expected_running_time(result)
    return row


def _summary_notes(
    study: Study, measure: str | None, records: Sequence[dict[str, Any]]
) -> Iterator[str]:
    higher = {p: None for (_, p), r in study.items() if measures.direction(r, measure) < 0}
    if higher:
        yield f"Higher is better on {', '.join(higher)}."
    if any(record["runs"] == 1 for record in records):
        yield "One run has no standard deviation."
    if any(np.isinf(record["worst"]) for record in records):
        yield "A run with no such value counts as infinitely bad, and leaves no standard deviation."
    if any("ERT" in record for record in records):
        yield "ERT: the evaluations spent for each run that met the target; inf if none did."
    for (algorithm, problem), result in study.items():
        yield from (f"{algorithm} on {problem}: {caveat}." for caveat in caveats(result))


def intervals(study: Study) -> Table:
    """Return how well each cell's median, mean and success rate are known."""
    records = []
    for problem in study.problems:
        for algorithm, result in study.on(problem).items():
            numbers = measures.values(result)
            spans = {
                name: statistics.bootstrap_interval(numbers, name) for name in ("median", "mean")
            }
            if result.settings["target"] is not None:
                spans["success"] = statistics.success_interval(result)
            record: dict[str, Any] = {"problem": problem, "algorithm": algorithm}
            for name, span in spans.items():
                record[f"{name} from"], record[f"{name} to"] = span or (None, None)
            records.append(record)
    return _table(
        f"95% intervals of {_measured(study, None)}",
        records,
        notes=["Percentile bootstrap, and Wilson's interval for success. One run gives none."],
        formats={"success from": ".0%", "success to": ".0%"},
    )


def tests(
    study: Study, baseline: str | None, measure: str | None, test: str, level: float
) -> Table:
    """See `Study.tests`."""
    by_ranks = checks.choice("test", test, ("mann-whitney", "welch")) == "mann-whitney"
    level = checks.probability("level", level)
    baseline = None if baseline is None else find("baseline", baseline, study.algorithms)
    trials = [
        trial
        for problem in study.problems
        for trial in _trials(problem, study.on(problem), baseline, measure, by_ranks)
    ]
    corrected = statistics.holm([verdict.p_value for *_, verdict in trials])
    rows = []
    for (problem, first, second, verdict), p_value in zip(trials, corrected, strict=True):
        first_leads = verdict.effect > 0.5 if by_ranks else verdict.statistic < 0
        better = (first if first_leads else second) if p_value < level else None
        rows.append([problem, first, second, verdict.effect, verdict.p_value, p_value, better])
    notes = [
        "A: the chance that a run of the first is better than a run of the second. "
        f"The better is named where p, corrected over all rows, is below {level:g}.",
        *(_race_note(study, measure) if by_ranks else ()),
        *_remarks(trials),
        *unequal_budgets(study),
    ]
    return Table(
        f"{'Mann-Whitney' if by_ranks else 'Welch'} tests of {_measured(study, measure)}",
        ["problem", "first", "second", "A", "p", "Holm p", "better"],
        rows,
        notes if rows else ["There are no two algorithms on one problem to test."],
        {"A": ".2f", "p": ".2g", "Holm p": ".2g"},
    )


Trial = tuple[str, str, str, statistics.Verdict]


def _trials(
    problem: str,
    results: dict[str, Result],
    baseline: str | None,
    measure: str | None,
    by_ranks: bool,
) -> Iterator[Trial]:
    pairs = list(itertools.combinations(results, 2)) if baseline is None else []
    if baseline in results:
        pairs = [(baseline, other) for other in results if other != baseline]
    for first, second in pairs:
        both = results[first], results[second]
        if by_ranks:
            verdict = statistics.mann_whitney(*measures.scores(both, measure))
        else:
            costs = (measures.direction(r, measure) * measures.values(r, measure) for r in both)
            verdict = statistics.welch(*costs)
        yield problem, first, second, verdict


def _remarks(trials: Sequence[Trial]) -> Iterator[str]:
    for note in dict.fromkeys(verdict.note for *_, verdict in trials if verdict.note):
        (problem, first, second, _), *others = (t for t in trials if t[3].note == note)
        more = f", and {len(others)} more" if others else ""
        yield f"{first} against {second} on {problem}{more}: {note}."


def _race_note(study: Study, measure: str | None) -> Iterator[str]:
    if any(measures.races_to_target(list(study.on(p).values()), measure) for p in study.problems):
        yield "Runs that met the target rank first, by the evaluations that they needed."


def ranks(study: Study, measure: str | None) -> Table:
    """See `Study.ranks`."""
    title, header = f"Mean ranks by {_measured(study, measure)}", ["algorithm", "mean rank", "best"]
    shared = [p for p in study.problems if len(study.on(p)) == len(study.algorithms)]
    if not shared:
        return Table(title, header, [], ["No problem was run by every algorithm."])
    medians = np.array(
        [
            [statistics.quantiles(each, 0.5) for each in measures.scores(results, measure)]
            for results in (list(study.on(problem).values()) for problem in shared)
        ]
    )
    ranking = statistics.friedman(medians)
    wins = np.sum(medians == medians.min(axis=1, keepdims=True), axis=0)
    rows = sorted(zip(study.algorithms, ranking.mean_ranks, wins, strict=True), key=lambda r: r[1])
    notes = [
        f"Ranked by the median run on {len(shared)} of {len(study.problems)} problems; 1 is best. "
        "Best: the problems on which it led or shared the lead.",
        f"Friedman's test: chi-squared {ranking.statistic:.3g}, p = {ranking.p_value:.2g}"
        f"{f'; {ranking.note}' if ranking.note else ''}.",
        *_race_note(study, measure),
        *unequal_budgets(study),
    ]
    return Table(title, header, rows, notes, {"mean rank": ".2f"})


def runs(study: Study) -> Table:
    """Return a row for each run."""
    records = []
    for (algorithm, problem), result in study.items():
        columns = {n: c for n in _RUN_FIELDS if (c := getattr(result, n)) is not None}
        columns["evaluations_to_target"] = np.where(
            result.success, result.evaluations_to_target, np.array(None)
        )
        if result.settings["problem"]["optimum"] is not None:
            columns["error"] = measures.values(result, "error")
        labels = {"algorithm": algorithm, "problem": problem, "seed": result.settings["seed"]}
        swept = [(name, [v] * result.runs) for name, v in study.points.get(algorithm, {}).items()]
        metrics = [(name, column) for name, column in result.metrics.items() if column.ndim == 1]
        for name, column in (*swept, *metrics):
            taken = name in columns or name in labels or name == "run"
            columns[f"{name}_" if taken else name] = column
        records += [
            labels | {"run": run} | {name: column[run] for name, column in columns.items()}
            for run in range(result.runs)
        ]
    return _table("Runs", records)
