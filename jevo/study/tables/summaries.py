"""The tables that every study has."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from jevo.core.types import Setting
from jevo.results.result import Result, caveats, note_on_noise
from jevo.study import statistics
from jevo.study.results import StudyResults
from jevo.study.statistics import measures
from jevo.study.statistics.budgets import unequal_budgets
from jevo.study.tables.table import Record, Table

_ERT_NOTE = "ERT: the evaluations of all runs, for each that met the target; inf if none did."
_FRONT_NOTE = (
    "Fronts are measured with the optimal one scaled to run from 0 to 1 in each objective, and the "
    "hypervolume ends at 1.1."
)
_JOINT_NOTE = " Where that is not known, the best points of all this study's runs stand in for it."
_SHARE = ".1%"
_RUN_FIELDS = (
    "best_fitness",
    "recommendation_fitness",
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


def _table(
    title: str,
    records: Sequence[Record],
    notes: Sequence[str] = (),
    formats: Mapping[str, str] | None = None,
) -> Table:
    """Make a table of dicts, with None where one lacks a key of another."""
    header = list(dict.fromkeys(name for record in records for name in record))
    return Table(
        title, header, [[r.get(name) for name in header] for r in records], notes, formats or {}
    )


def in_words(names: Iterable[str]) -> str:
    """Name the measures of a table's rows, for its title."""
    return " or ".join(dict.fromkeys(names)).replace("_", " ") or "no runs"


def _cells(study: StudyResults, measure: str | None) -> Iterator[tuple[Record, Result, str]]:
    """Yield the start of each cell's row, its result, and the measure to show of it."""
    shown = {labels: measures.to_show([result], measure) for labels, result in study.items()}
    mixed = len(set(shown.values())) > 1
    for problem in study.problems:
        for algorithm, result in study.on(problem).items():
            name = shown[algorithm, problem]
            row = {"problem": problem, "algorithm": algorithm}
            yield row | ({"measure": name} if mixed else {}), result, name


def summary(study: StudyResults, measure: str | None) -> Table:
    """See `Study.summary`."""
    cells = list(_cells(study, measure))
    records = [row | _summary_row(result, name) for row, result, name in cells]
    higher = [row["problem"] for row, result, name in cells if measures.direction(result, name) < 0]
    names = [name for *_, name in cells]
    formats = _digits(names, "median", "mean", "best", "worst")
    return _table(
        f"Summary of {in_words(names)}",
        records,
        notes=[*_summary_notes(study, higher, records), *unequal_budgets(study)],
        formats=formats
        | {"evaluations": ",.0f", "ERT": ",.0f", "success": _SHARE, "feasible": _SHARE},
    )


def _digits(names: Sequence[str], *columns: str) -> dict[str, str]:
    """Give raw objective values more digits than errors: good runs agree in their first few."""
    return dict.fromkeys(columns, ".7g") if {*names} & {*measures.OBJECTIVE_VALUES} else {}


def _summary_row(result: Result, measure: str | None) -> Record:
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
    study: StudyResults, higher: Sequence[str], records: Sequence[Record]
) -> Iterator[str]:
    if higher:
        yield f"Higher is better on {', '.join(dict.fromkeys(higher))}."
    if any(record["runs"] == 1 for record in records):
        yield "One run has no standard deviation."
    if any(np.isinf(record["worst"]) for record in records):
        yield "A run with no such value counts as infinitely bad, and leaves no standard deviation."
    if fronts := [result.fronts for result in study.values() if result.fronts is not None]:
        yield _FRONT_NOTE + _JOINT_NOTE * any(each.optimal is None for each in fronts)
    if any("ERT" in record for record in records):
        yield _ERT_NOTE
    noise = {problem: note_on_noise(result) for (_, problem), result in study.items()}
    yield from (f"On {problem}, {note}." for problem, note in noise.items() if note)
    for (algorithm, problem), result in study.items():
        yield from (f"{algorithm} on {problem}: {caveat}." for caveat in caveats(result))


def intervals(study: StudyResults) -> Table:
    """Return how well each cell's median, mean and success rate are known."""
    records, names = [], []
    for record, result, measure in _cells(study, None):
        numbers = measures.values(result, measure)
        spans = {name: statistics.bootstrap_interval(numbers, name) for name in ("median", "mean")}
        if result.settings["target"] is not None:
            spans["success"] = statistics.success_interval(result)
        for name, span in spans.items():
            record[f"{name} from"], record[f"{name} to"] = span or (None, None)
        records.append(record)
        names.append(measure)
    formats = _digits(names, "median from", "median to", "mean from", "mean to")
    return _table(
        f"95% intervals of {in_words(names)}",
        records,
        notes=["Percentile bootstrap, and Wilson's interval for success. One run gives none."],
        formats=formats | {"success from": _SHARE, "success to": _SHARE},
    )


def targets(study: StudyResults) -> Table:
    """See `Study.targets`."""
    rows = []
    for problem in study.problems:
        results = {a: r for a, r in study.on(problem).items() if r.settings["target"] is not None}
        generations = [statistics.generations_to_target(result) for result in results.values()]
        ratios = statistics.convergence_ratios(generations)
        rows += [
            [
                *(problem, algorithm, statistics.success_rate(result), mean),
                statistics.evaluations_to_target(result),
                *(statistics.expected_running_time(result), ratio),
            ]
            for (algorithm, result), mean, ratio in zip(
                results.items(), generations, ratios, strict=True
            )
        ]
    formats = {"success": _SHARE, "generations": ",.1f", "evaluations": ",.0f", "ERT": ",.0f"}
    notes = [
        "Generations and evaluations are means over the runs that met the target, and a dash "
        "means that none did. The convergence ratio places those generations from 0, the fewest "
        "on the problem, to 100, the most.",
        _ERT_NOTE,
    ]
    header = ["problem", "algorithm", *formats, "convergence ratio"]
    notes = notes if rows else ["No cell had a target."]
    return Table("Reaching the target", header, rows, notes, formats | {header[-1]: ".1f"})


def settings(study: StudyResults) -> Table:
    """Return what it would take to run the study again, in a row for each distinct part."""

    def listed(values: Mapping[str, Setting]) -> str:
        return ", ".join(f"{k}={v!s:.200}" for k, v in values.items() if v is not None)

    rows: dict[tuple[str, ...], None] = {}
    for (algorithm, label), result in study.items():
        given = dict(result.settings)
        method, problem = given.pop("algorithm"), given.pop("problem")
        stated = ("objectives", "maximize", "front_size", "optimum")
        facts = problem["space"] | {key: problem.get(key) for key in stated}
        rows["algorithm", algorithm, f"{method['name']}: {listed(method['settings'])}"] = None
        rows["problem", label, f"{problem['name']}: {listed(facts | problem['settings'])}"] = None
        rows["runs on", label, listed(given)] = None
        rows["versions", "", listed(result.versions)] = None
    return Table("Settings", ["of", "label", "settings"], sorted(rows, key=lambda row: row[0]))


def runs(study: StudyResults) -> Table:
    """Return a row for each run."""
    records = []
    for (algorithm, problem), result in study.items():
        columns = {n: c for n in _RUN_FIELDS if (c := getattr(result, n)) is not None}
        columns["evaluations_to_target"] = np.where(
            result.success, result.evaluations_to_target, np.array(None)
        )
        if result.fronts is not None:
            del columns["best_fitness"]
            columns["front_size"] = result.fronts.sizes
            for name in dict.fromkeys((result.fronts.indicator, "igd_plus")):
                columns[name] = measures.values(result, name)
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
