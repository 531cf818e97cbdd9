"""The experiment: which studies to run, and which tables and figures to make of them."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

import jevo.problems
from jevo.algorithms.cellular import CGA, HCGA
from jevo.core.algorithm import AnyAlgorithm
from jevo.papers.hcga import performance, pressure
from jevo.papers.lab import Lab, Paper
from jevo.study import Table, plots
from jevo.study.running.cells import Cell

if TYPE_CHECKING:
    from matplotlib.axes import Axes
_FUNCTIONS = ("schaffer-f6", "needle", "griewank", "sphere")
_DIVERSITY_FIGURES = {"schaffer-f6": 5, "sphere": 6}
_DIVERSITY_SHOWN = (0, 48, 200, 496, 992)
"""Generations that a history keeps, near round ones."""


def _reproduce(lab: Lab) -> None:
    runs = lab.runs(100, quick=5)
    islands = lab.choose("islands", (2, 4, 8, 16), quick=(2, 8))
    hybrids = {f"hcga-{count}": HCGA(islands=count) for count in islands}
    algorithms: dict[str, AnyAlgorithm] = {"cga": CGA(), **hybrids}
    problems = {name: jevo.problems.get(name) for name in _FUNCTIONS}

    generations = lab.choose("generations", 10_000, quick=10_000)
    settings = {"runs": runs, "max_generations": generations, "target_error": 1e-4}
    study = lab.compare("performance", algorithms, problems, **settings)
    lab.note(
        f"The paper gives no limit on generations; here it is {generations:,}. The number after "
        "hcga is its count of islands. Griewank and the sphere have 30 dimensions."
    )
    lab.table("table-1", performance.table("Table 1: cga and hcga", study, ["cga", "hcga-8"]))
    lab.table("table-2", performance.table("Table 2: counts of islands", study, list(hybrids)))
    pressure.reproduce(lab, runs, islands)
    _diversity(lab, algorithms, runs)


def _diversity(lab: Lab, algorithms: Mapping[str, AnyAlgorithm], runs: int) -> None:
    """Figures 5 and 6. These runs have no target, so that all go on to the end."""
    settings = {"runs": runs, "max_generations": 1000, "record": ["diversity"]}
    cells = [
        Cell(label, name, algorithm, jevo.problems.get(name), settings)
        for name in _DIVERSITY_FIGURES
        for label, algorithm in algorithms.items()
    ]
    study = lab.study("diversity", cells)
    rows = []
    for cell in cells:
        history = study[cell.labels].history
        shown = history.traces["diversity"][:, np.isin(history.generations, _DIVERSITY_SHOWN)]
        rows.append([cell.problem_label, cell.algorithm_label, *shown.mean(axis=0)])
    columns = [f"at {generation}" for generation in _DIVERSITY_SHOWN]
    title, formats = "Mean diversity, by generation", dict.fromkeys(columns, ".2f")
    lab.table("diversity", Table(title, ["function", "algorithm", *columns], rows, (), formats))

    def draw(name: str, ax: Axes) -> None:
        plots.convergence(study, name, x="generations", y="diversity", ax=ax)
        ax.set(yscale="linear", ylim=(0, 1))

    for name, number in _DIVERSITY_FIGURES.items():
        caption = f"Figure {number}: the median diversity on {name}, with its quartiles."
        lab.figure(f"figure-{number}", caption, functools.partial(draw, name))


PAPER = Paper(
    name="hcga",
    title="HCGA: four functions, takeover and diversity (Tables 1 and 2, Figures 3 to 6)",
    citation=(
        'Li Ming, Lu Yuming and Jie Lilin, "Hybrid Multipopulation Cellular Genetic Algorithm '
        'and Its Performance", 2014.'
    ),
    reproduce=_reproduce,
    adjustable=("generations",),
)
