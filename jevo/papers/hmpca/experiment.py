"""The experiment: which studies to run, and which tables and figures to make of them."""

import jevo.algorithms
from jevo.papers.hmpca import functions, published, tables
from jevo.papers.lab import Lab, Paper
from jevo.study import plots
from jevo.study.running.cells import Cell

_QUICK_DIVISIONS = ("seq-10", "jump-10", "seq-30", "log-15", "log-59", "custom-35")


def _reproduce(lab: Lab) -> None:
    problems = functions.problems()
    labels = lab.some_of("functions", tuple(problems), tuple(problems))
    divisions = lab.some_of("divisions", published.DIVISIONS, _QUICK_DIVISIONS)
    settings = {
        "runs": lab.runs(100, quick=2),
        "max_generations": lab.choose("generations", 10_000, quick=1000),
        "target_error": 1e-8,
        "dtype": "float64",
    }
    algorithms = {name: jevo.algorithms.get("hmpca", division=name) for name in divisions}
    cells = [
        Cell(division, label, algorithm, problems[label], settings)
        for division, algorithm in algorithms.items()
        for label in labels
    ]
    study = lab.study("hmpca", cells)

    lab.note("The paper gives no tolerance. Here a run succeeds within 1e-8 of the optimum.")
    lab.table("table-3-success", tables.success_rates(study))
    lab.table("table-3-convergence", tables.convergence_ratios(study))
    lab.table("table-4", tables.by_function(study))
    lab.table("generations", tables.generations(study))
    lab.figure(
        "convergence",
        f"The median error on {labels[0]}, with its quartiles.",
        lambda ax: plots.convergence(study, labels[0], x="generations", ax=ax),
    )


PAPER = Paper(
    name="hmpca",
    title="HMP-CA: 17 divisions of the dimensions on 13 functions (Tables 3 and 4)",
    citation=(
        'M. R. Raeesi N., J. Chittle and Z. Kobti, "A New Dimension Division Scheme for '
        'Heterogeneous Multi-Population Cultural Algorithm", 2014.'
    ),
    reproduce=_reproduce,
    adjustable=("generations", "divisions", "functions"),
)
