"""The experiment: which studies to run, and which tables and figures to make of them."""

import functools
from collections.abc import Iterable, Mapping

import jevo.algorithms
import jevo.problems
from jevo.core import checks
from jevo.core.algorithm import AnyAlgorithm
from jevo.core.types import Settings
from jevo.papers.lab import Lab, Paper
from jevo.papers.mpca import figures, functions, published, tables
from jevo.study import Study
from jevo.study.running.cells import Cell, crossed

_VARIANTS: dict[str, Settings] = {
    **{f"M{number}": {"variant": f"M{number}"} for number in (1, 2, 4, 5, 6, 7, 8, 9)},
    **{f"M1 every {gap}": {"variant": "M1", "migration_interval": gap} for gap in (1, 6)},
    **{f"M3 {t}": {"variant": "M3", "social_topology": t} for t in ("ring", "square", "mesh")},
}
_SIZES = {10: {"population_size": 200, "islands": 8}, 50: {"population_size": 300, "islands": 10}}
_TABLES = {
    "4.4": (10, ("M1", "M2", "M3 ring", "M3 square", "M3 mesh")),
    "4.6": (10, ("M1 every 1", "M1", "M1 every 6", "M4", "M5")),
    "4.8": (10, ("M1", "M6", "M7", "M8", "M9")),
    "4.9": (50, ("M1", "M6", "M7", "M8", "M9")),
}
_SHIFT = 1
_SPRING_RUNS = 20


def _variants(dim: int, labels: Iterable[str]) -> dict[str, AnyAlgorithm]:
    return {
        label: jevo.algorithms.get("mpca", **_SIZES[dim], **_VARIANTS[label]) for label in labels
    }


def _cells(dim: int, settings: Settings) -> list[Cell]:
    """Return the cells that the tables and the figures of one dimension need."""
    wanted = [
        (label, function)
        for size, labels in _TABLES.values()
        if size == dim
        for label in labels
        for function in functions.NAMES
    ]
    for size, function, drawn in figures.CURVES.values():
        wanted += [(label, function) for label in drawn if size == dim]
    cells = crossed(_variants(dim, _VARIANTS), functions.problems(dim), **settings)
    return [cell for cell in cells if cell.labels in wanted]


def _heuristics(lab: Lab, settings: Settings) -> None:
    studies = {dim: lab.study(f"variants-{dim}", _cells(dim, settings)) for dim in _SIZES}
    for number, (dim, labels) in _TABLES.items():
        table = tables.variants(f"Table {number}", studies[dim], dim, labels)
        lab.table(f"table-{number.replace('.', '-')}", table)

    ours = figures.source_counts(studies[10], "M3 square", "F1")
    counts = zip(figures.SOURCES, ours, published.SOURCE_COUNTS, strict=True)
    listed = ", ".join(f"{name} {count:.0f} ({theirs})" for name, count, theirs in counts)
    lab.note(f"Sources chosen by a member of M3 on F1, measured (published): {listed}.")
    lab.figure(
        "source-counts",
        "Figures 4.7 to 4.11: how often an average member chose each source.",
        functools.partial(figures.draw_source_counts, studies[10]),
        panels=(1, len(functions.NAMES)),
        size=(11, 2.8),
    )
    for number, (dim, function, drawn) in figures.CURVES.items():
        lab.figure(
            f"figure-{number.replace('.', '-')}",
            f"Figure {number}: the median on {function} in {dim} dimensions, with its quartiles.",
            functools.partial(figures.draw_curves, studies[dim], function, drawn),
        )


def _spring(lab: Lab, settings: Settings) -> None:
    algorithms = _variants(10, ("M1", "M8", "M9")) | {"de": jevo.algorithms.DE()}
    fewer = {**settings, "runs": min(settings["runs"], _SPRING_RUNS)}
    study = lab.compare("spring", algorithms, {"spring": jevo.problems.get("spring")}, **fewer)
    lab.table("table-4-10", tables.springs(study))


def _shifts(lab: Lab, settings: Settings, runs: Mapping[int, int]) -> None:
    lab.heading("The pull towards the origin")
    lab.note(
        "Equation 18 scales a past solution towards the origin, where F1 to F4 have their optimum. "
        "Here the optimum moves by up to a fifth of the box's width. This is not in the thesis."
    )
    for dim, size in _SIZES.items():
        chosen = {**settings, "runs": runs[dim]}
        algorithms = {name: jevo.algorithms.get(name, **size) for name in ("mpca", "mpca-robust")}
        placed: dict[str, Study] = {
            place: lab.compare(
                f"{place}-{dim}", algorithms, functions.problems(dim, shift), **chosen
            )
            for place, shift in (("centred", None), ("shifted", _SHIFT))
        }
        lab.table(f"shifted-{dim}", tables.shifts(dim, placed))
        lab.figure(
            f"shifted-{dim}",
            f"M8 in {dim} dimensions: the median error, with its quartiles.",
            functools.partial(figures.draw_shifts, placed),
            panels=(1, 3),
        )


def _reproduce(lab: Lab) -> None:
    settings: Settings = {
        "runs": lab.runs(60, quick=2),
        "max_generations": lab.choose("generations", 1000, quick=1000),
        "dtype": "float64",
    }
    runs = settings["runs"]
    # The shifted functions are dear in 50 dimensions, so their runs can be cut on their own.
    fewer = checks.integer("shifted_50_runs", lab.setting("shifted_50_runs", runs))
    _heuristics(lab, settings)
    _spring(lab, settings)
    _shifts(lab, settings, {10: runs, 50: fewer})


PAPER = Paper(
    name="mpca",
    title="MPCA: nine variants on five functions, and the spring (Tables 4.4 to 4.10)",
    citation=(
        'X. He, "Heuristics for Multi-Population Cultural Algorithm", master\'s thesis, '
        "University of Windsor, 2015."
    ),
    reproduce=_reproduce,
    adjustable=("generations", "shifted_50_runs"),
)
