"""The thesis's tables, with each published figure in brackets after the measured one."""

from collections.abc import Mapping, Sequence

import numpy as np

import jevo.problems
from jevo.papers.mpca import published
from jevo.results.result import Result
from jevo.study import Study, Table

_GENERATIONS = (
    "Generations: the mean to reach the target of Table 4.2, read from the history, which rounds "
    "up by at most 3%. 'n/m' follows if only n of m runs reached it, and a dash means none did."
)


def measures(result: Result, target: float) -> dict[str, str]:
    """Return the mean and standard deviation of the final values, and the generations to target."""
    reached = result.history.best_fitness <= target
    needed = result.history.generations[reached.argmax(axis=1)][reached.any(axis=1)]
    generations = f"{needed.mean():.0f}" if len(needed) else "-"
    if 0 < len(needed) < result.runs:
        generations += f", {len(needed)}/{result.runs}"
    final = result.best_fitness
    # Scaled first, because the squares of values near 1e-200 would underflow.
    scale = np.abs(final).max() or 1
    spread = _short(scale * np.std(final / scale, ddof=1)) if result.runs > 1 else "-"
    return {"mean": _short(final.mean()), "sd": spread, "generations": generations}


def _short(value: float) -> str:
    return f"{value:.0f}" if 10 <= value < 1e4 else f"{value:.2g}"


def variants(title: str, study: Study, dim: int, labels: Sequence[str]) -> Table:
    """One of Tables 4.4, 4.6, 4.8 and 4.9."""

    def cell(variant: str, function: str, measure: str) -> str:
        ours = measures(study[variant, function], published.TARGETS[dim][function])[measure]
        return f"{ours} ({_short(published.FIGURES[dim][variant, function, measure])})"

    rows = [
        [variant, measure, *(cell(variant, function, measure) for function in study.problems)]
        for variant in labels
        for measure in published.MEASURES
    ]
    title = f"{title}, {dim} dimensions: measured (published)"
    return Table(title, ["variant", "measure", *study.problems], rows, [_GENERATIONS])


def shifts(dim: int, placed: Mapping[str, Study]) -> Table:
    """The same algorithms with the optimum in each place. The thesis has no such table."""

    def cell(result: Result, function: str) -> str:
        return "{mean} @ {generations}".format(**measures(result, published.TARGETS[dim][function]))

    first = next(iter(placed.values()))
    rows = [
        [algorithm, place, *(cell(study[algorithm, f], f) for f in first.problems)]
        for algorithm in first.algorithms
        for place, study in placed.items()
    ]
    runs = next(iter(first.values())).runs
    title = f"M8 with the optimum moved, {dim} dimensions, {runs} runs: measured mean @ generations"
    return Table(title, ["algorithm", "optimum", *first.problems], rows, [_GENERATIONS])


def springs(study: Study) -> Table:
    """Table 4.10, with the violation of each design under the standard limits."""
    spring = jevo.problems.get("spring")
    rows = []
    for label, result in study.on().items():
        run, weights = result.best_run, result.best_fitness
        best = [*result.best_solution[run], weights[run], result.violation[run]]
        feasible = f"{result.feasible.sum()}/{result.runs}"
        rows.append([label, *best, np.median(weights), weights.max(), feasible])
    for label, (*design, weight) in published.SPRINGS.items():
        rows.append([f"{label}, published", *design, weight, spring.violation(design), *[None] * 3])
    header = ["algorithm", "x1", "x2", "x3", "best", "violation", "median", "worst", "feasible"]
    note = (
        f"The optimum is {spring.optimum:.6f}. The published 0.0120 lies below it because that "
        "design breaks the limit on shear stress."
    )
    formats = dict.fromkeys(("best", "median", "worst"), ".5g") | {"violation": ".2g"}
    return Table("Table 4.10, the spring", header, rows, [note], formats)
