"""What a paper's experiment is written against.

def reproduce(lab: Lab) -> None:
    runs = lab.runs(50, quick=5)
    generations = lab.choose("generations", 1000, quick=200)
    study = lab.compare("main", algorithms, problems, runs=runs, max_generations=generations)
    lab.table("table-1", Table("Table 1", ["algorithm", "published", "measured"], rows))
    lab.figure("figure-1", "Convergence.", lambda ax: plots.convergence(study, "f1", ax=ax))

PAPER = Paper(name="example", title="...", citation="...", reproduce=reproduce)
"""

import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

from jevo.core import Problem, checks
from jevo.core.algorithm import AnyAlgorithm
from jevo.core.types import Setting
from jevo.results.versions import versions
from jevo.storage.files import PathLike
from jevo.study.plots import canvas
from jevo.study.report.figures import Draw, Drawing
from jevo.study.report.folder import Output
from jevo.study.report.page import Report
from jevo.study.running.cells import Cell, crossed
from jevo.study.running.runner import Runner
from jevo.study.study import Study
from jevo.study.tables.table import Table

Value = TypeVar("Value")

_DIFFERS = "This differs from the paper's experiment:"


@dataclasses.dataclass(frozen=True, kw_only=True)
class Paper:
    """A paper whose experiment jevo can run.

    Attributes:
        name: What follows `jevo reproduce`.
        title: One line, for the list of papers and the top of the report.
        citation: Authors, title and year.
        reproduce: Runs the experiment in a `Lab`.
        adjustable: The names given to `Lab.choose` that `--set` may change.
    """

    name: str
    title: str
    citation: str
    reproduce: Callable[["Lab"], None]
    adjustable: tuple[str, ...] = ()


class Lab:
    """Runs a paper's studies, and gathers its tables and figures in a folder and a report.

    Attributes:
        quick: Whether the experiment is to be cut to about two minutes.
        seed: That of every cell which names none.
        cuts: A sentence for each way in which the experiment falls short of the paper's.
        tables: Those made so far, by name.
    """

    def __init__(
        self,
        paper: Paper,
        folder: PathLike,
        *,
        quick: bool = False,
        runs: int | None = None,
        seed: int = 0,
        settings: Mapping[str, Setting] | None = None,
        runner: Runner | None = None,
        say: Callable[[object], None] = lambda _: None,
    ) -> None:
        self.quick = quick
        self.cuts: list[str] = []
        self.tables: dict[str, Table] = {}
        self.seed = checks.integer("seed", seed, 0)
        self._paper, self._say = paper, say
        self._chosen = {
            checks.choice(f"setting of {paper.name}", name, paper.adjustable): value
            for name, value in (settings or {}).items()
        }
        if runs is not None:
            self._chosen["runs"] = checks.integer("runs", runs)
        self._output = Output(folder, paper.name)
        self._runner = dataclasses.replace(runner or Runner(together=False), folder=folder)
        self._body = Report(paper.title)

    def some_of(self, name: str, paper: Sequence[Value], quick: Sequence[Value]) -> list[Value]:
        """Like `choose`, for a selection from the paper's list, such as `--set name=a,b`."""
        chosen: Setting = self.choose(name, paper, quick=quick)
        words = chosen if isinstance(chosen, list | tuple) else str(chosen).split(",")
        wanted = {checks.choice(f"item of {name}", str(word), map(str, paper)) for word in words}
        return [item for item in paper if str(item) in wanted]

    def runs(self, paper: int, *, quick: int) -> int:
        """Return the runs of a cell: those of `--runs`, of `--quick`, or else of the paper."""
        return self.choose("runs", paper, quick=quick)

    def choose(self, name: str, paper: Value, *, quick: Value) -> Value:
        """Return the paper's value of a setting, or the quick one, and note the difference."""
        value: Value = self._chosen.get(name, quick if self.quick else paper)
        if value != paper:
            self.cut(f"{name}: {_listed(value)} (the paper has {_listed(paper)})")
        return value

    def setting(self, name: str, default: Value) -> Value:
        """Return a setting of an experiment that is our own, so that no value falls short."""
        value: Value = self._chosen.get(name, default)
        return value

    def cut(self, text: str) -> None:
        """Note something that was left out or shortened. It heads the report."""
        if text not in self.cuts:
            self.cuts.append(text)

    def study(self, name: str, cells: Iterable[Cell]) -> Study:
        """Run the cells that the folder does not hold yet, and save all as `NAME.npz`."""
        study = self._runner.run(
            dataclasses.replace(cell, settings={"seed": self.seed, **cell.settings})
            for cell in cells
        )
        self._output.study(name, study)
        return study

    def compare(
        self,
        name: str,
        algorithms: Mapping[str, AnyAlgorithm],
        problems: Mapping[str, Problem],
        **run_settings: Setting,
    ) -> Study:
        """Run `study` on every algorithm and every problem, with settings as for `jevo.compare`."""
        return self.study(name, crossed(algorithms, problems, **run_settings))

    def heading(self, text: str) -> None:
        """Begin a section of the report."""
        self._body.heading(text)

    def note(self, text: str) -> None:
        """Print a paragraph, and add it to the report."""
        self._body.paragraph(text)
        self._say(text)

    def table(self, name: str, table: Table) -> None:
        """Print a table, add it to the report, and write `tables/NAME` in each format."""
        self.tables[name] = table
        self._body.table(table, name)
        # A table's file may travel without the report, so it carries the cuts itself.
        cuts = [f"Not the paper's settings. {'; '.join(self.cuts)}."] if self.cuts else []
        self._output.table(name, dataclasses.replace(table, notes=[*table.notes, *cuts]))
        self._say(table)

    def figure(
        self,
        name: str,
        caption: str,
        draw: Draw,
        *,
        panels: tuple[int, int] = (1, 1),
        size: tuple[float, float] | None = None,
    ) -> None:
        """Call `draw(ax)`, add the figure to the report, and write `figures/NAME` in each format.

        With several `panels`, rows by columns, `draw` gets a flat array of axes. `size` is in
        inches, and is cut to a page's width. Without matplotlib, a note takes the figure's place.
        """
        if not canvas.can_plot():
            self.note(f"The figure {name} is left out: {canvas.NO_MATPLOTLIB}")
            return
        drawing = Drawing(draw, panels, size)
        self._body.figure(drawing, caption, name)
        self._output.figure(name, drawing)

    def reproduce(self) -> None:
        """Run the paper's experiment, and write `report.html`."""
        self._paper.reproduce(self)
        report = Report(self._paper.title)
        made_with = ", ".join(f"{name} {version}" for name, version in versions().items())
        lead = _DIFFERS if self.cuts else "Nothing was cut from the paper's experiment."
        notes = [self._paper.citation, f"Measured with seed {self.seed}: {made_with}."]
        report.opening(lead, self.cuts, notes)
        if self.cuts:
            self._say("\n  ".join([_DIFFERS, *self.cuts]))
        report.heading("Results")
        report.extend(self._body)
        self._output.finish(report)
        self._say(f"The report is {self._output.report}")


def _listed(value: object) -> str:
    if isinstance(value, list | tuple | range | Mapping):
        return ", ".join(map(str, value))
    return f"{value:,}" if isinstance(value, int) else str(value)
