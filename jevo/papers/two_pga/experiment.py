"""The experiment: which studies to run, and which tables and figures to make of them."""

import dataclasses
from collections.abc import Iterator, Sequence

from jevo.core import checks
from jevo.papers.lab import Lab, Paper
from jevo.papers.two_pga import cases, p_values, tables
from jevo.papers.two_pga.cases import CASES, Case
from jevo.study import Study, plots
from jevo.study.running.cells import Cell

_FIRST_SWEEP_TABLE = 5
_THREE_LEVEL_TABLES = {"mgp-fir": 29, "ackley": 30}
_FIGURES = {"ackley": 13, "mgp-fir": 14, "tsp": 15, "rastrigin": 16}


def _chosen_cases(lab: Lab) -> list[Case]:
    names = tuple(case.name for case in CASES)
    wanted = lab.some_of("problems", names, names)
    share = checks.real("generation_share", lab.choose("generation_share", 1.0, quick=0.1), 0)
    return [
        dataclasses.replace(case, generations=max(1, round(case.generations * share)))
        for case in CASES
        if case.name in wanted
    ]


def _cells(case: Case, runs: int, sweep_runs: int) -> Iterator[Cell]:
    """A row that changes nothing is the default 2PGA, and has no cell of its own."""
    problem, main = case.problem(), case.main_algorithms()
    settings = {"runs": runs, "max_generations": case.generations}
    for label, algorithm in main.items():
        yield Cell(label, case.name, algorithm, problem, settings)
    fewer = settings | {"runs": sweep_runs}
    for setting, rows in case.sweeps().items():
        for label, changes in rows.items():
            if changes:
                algorithm = main[cases.DEFAULT].replace(**changes)
                own = settings if setting == "division point" else fewer
                yield Cell(label, case.name, algorithm, problem, own)


def _tabulate(lab: Lab, study: Study, chosen: Sequence[Case]) -> None:
    lab.table("table-4", tables.reference(study))
    places = [case.name for case in CASES]
    for group, setting in enumerate(CASES[0].sweeps()):
        for case in chosen:
            number = _FIRST_SWEEP_TABLE + group * len(places) + places.index(case.name)
            rows = case.sweeps()[setting]
            labels = {row: row if changes else cases.DEFAULT for row, changes in rows.items()}
            lab.table(f"table-{number}", tables.sweep(study, number, setting, case.name, labels))
    for problem, number in _THREE_LEVEL_TABLES.items():
        if problem in study.problems:
            lab.table(f"table-{number}", tables.three_levels(study, number, problem))
    lab.table("equal-mutation", tables.control(study))
    if "mgp-fir" in study.problems:
        lab.table("filters", tables.filters(study))


def _draw_convergence(lab: Lab, study: Study, problem: str) -> None:
    shown = (cases.REFERENCE, cases.DEFAULT, cases.CONTROL)
    part = Study({(label, problem): study[label, problem] for label in shown})
    lab.figure(
        f"figure-{_FIGURES[problem]}",
        f"Figure {_FIGURES[problem]}: the median run on {problem}, with its quartiles.",
        lambda ax: plots.convergence(part, x="generations", ax=ax),
    )


def _reproduce(lab: Lab) -> None:
    chosen, runs = _chosen_cases(lab), lab.runs(50, quick=4)
    sweep_runs = min(runs, checks.integer("sweep_runs", lab.choose("sweep_runs", 50, quick=4)))
    study = lab.study("2pga", [cell for case in chosen for cell in _cells(case, runs, sweep_runs)])
    lab.note(
        "The paper gives neither its cities nor all constants of its filter, so on tsp and mgp-fir "
        "only the ratios compare. On mgp-fir, c_m = 1.05 is the paper's 0.95."
    )
    lab.note(p_values.summary())
    _tabulate(lab, study, chosen)
    for problem in _FIGURES:
        if problem in study.problems:
            _draw_convergence(lab, study, problem)


PAPER = Paper(
    name="2pga",
    title="2PGA and 3PGA against a plain GA on four problems (Tables 4 to 24, 29 and 30)",
    citation=(
        'J. Martikainen and S. J. Ovaska, "Hierarchical Two-Population Genetic Algorithm", '
        "International Journal of Computational Intelligence Research 2(4), 2006."
    ),
    reproduce=_reproduce,
    adjustable=("problems", "generation_share", "sweep_runs"),
)
