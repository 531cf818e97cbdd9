"""The paper's tables, with measured figures beside the published ones."""

from collections.abc import Mapping, Sequence

import numpy as np

from jevo.papers.two_pga import cases, p_values, published
from jevo.results.result import Result
from jevo.study import Study, Table, statistics

_MEASURED = ("runs", "mean", "std", "median", "ratio", "p")
_PUBLISHED = ("published mean", "published std", "published ratio", "published p")
_FORMATS = dict.fromkeys(("ratio", "published ratio"), ".2f") | dict.fromkeys(
    ("p", "published p"), ".2g"
)
_NOTE = "ratio: the mean over that of the first row. p: Welch's t-test against that row."


def _measured(result: Result, reference: Result) -> list[float | None]:
    own, base = (statistics.summarise(each.best_fitness) for each in (result, reference))
    ratio = own.mean / base.mean if own.mean is not None and base.mean else None
    verdict = statistics.welch(result.best_fitness, reference.best_fitness)
    p = None if result is reference else verdict.p_value
    return [result.runs, own.mean, own.std, own.median, ratio, p]


def _against_first(
    title: str,
    problem: str,
    results: Mapping[str, Result],
    printed: Sequence[Sequence[float | None]],
    notes: Sequence[str] = (),
) -> Table:
    reference = next(iter(results.values()))
    rows = [
        [label, *_measured(result, reference), *figures]
        for (label, result), figures in zip(results.items(), printed, strict=True)
    ]
    better = "higher" if reference.settings["problem"]["maximize"] else "lower"
    header = ["algorithm", *_MEASURED, *_PUBLISHED]
    title = f"{title} on {problem} ({better} is better)"
    return Table(title, header, rows, [_NOTE, *notes], _FORMATS)


def reference(study: Study) -> Table:
    """Table 4: the plain GA on each problem."""
    results = {problem: study[cases.REFERENCE, problem] for problem in study.problems}
    rows = [
        [problem, *_measured(result, result)[:4], *published.SPGA[problem]]
        for problem, result in results.items()
    ]
    return Table("Table 4: the reference SPGA", ["problem", *_MEASURED[:4], *_PUBLISHED[:2]], rows)


def sweep(
    study: Study, number: int, setting: str, problem: str, labels: Mapping[str, str]
) -> Table:
    """One of Tables 5 to 24. `labels` maps each row to its algorithm in the study."""
    rows = {cases.REFERENCE: cases.REFERENCE, **labels}
    results = {row: study[label, problem] for row, label in rows.items()}
    printed = [(*published.SPGA[problem], 1, None), *published.TWO_LEVELS[number]]
    doubts = [
        f"The published p of {row}, {p.printed:.2g}, does not follow from the published means and "
        f"deviations, which give {p.recomputed:.2g}."
        for row, p in zip(labels, p_values.of_table(number), strict=True)
        if not p.follows
    ]
    return _against_first(f"Table {number}: 2PGA's {setting}", problem, results, printed, doubts)


def three_levels(study: Study, number: int, problem: str) -> Table:
    """Table 29 or 30: 3PGA against a plain GA with as many children."""
    results = {label: study[label, problem] for label in (cases.FEW_CHILDREN, cases.THREE_LEVELS)}
    plain, divided = published.THREE_LEVELS[number]
    printed = [(*plain, 1, None), (*divided, divided[0] / plain[0], None)]
    return _against_first(f"Table {number}: 3PGA", problem, results, printed)


def control(study: Study) -> Table:
    """Not in the paper: a plain GA that mutates as many members as 2PGA, against 2PGA."""
    rows = []
    for problem in study.problems:
        plain, divided = study[cases.CONTROL, problem], study[cases.DEFAULT, problem]
        rate = plain.settings["algorithm"]["settings"]["mutation_rate"]
        rows.append([problem, rate, *_measured(plain, divided), *_measured(divided, divided)[1:3]])
    return Table(
        f"Not in the paper: {cases.CONTROL}",
        ["problem", "mutation rate", *_MEASURED, "2PGA mean", "2PGA std"],
        rows,
        ["ratio: the mean over 2PGA's; higher is better on mgp-fir. p: Welch's t-test against it."],
        _FORMATS,
    )


def filters(study: Study) -> Table:
    """The two measures behind the filters' fitness, which alone can reward a silent filter."""
    rows = []
    for label, result in study.on("mgp-fir").items():
        itae, noise_gain = (result.metrics[name] for name in ("itae", "noise_gain"))
        medians = (np.median(each) for each in (result.best_fitness, itae, noise_gain))
        rows.append([label, result.runs, *medians, itae.max()])
    header = ["algorithm", "runs", "median fitness", "median ITAE", "median noise gain"]
    return Table("Not in the paper: the filters found", [*header, "largest ITAE"], rows)
