"""The folder that `jevo study` and `jevo reproduce` fill."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from jevo.storage.files import PathLike, atomic_write, make_folder
from jevo.study.escaping import file_name
from jevo.study.report.page import picture
from jevo.study.results import (
    StudyResults,
)
from jevo.study.tables import summaries
from jevo.study.tables.table import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Output:
    """Writes under `folder`, and nowhere else whatever the names."""

    def __init__(self, folder: PathLike) -> None:
        self.folder = make_folder(folder)
        self.report = self.folder / "report.html"

    def study(self, name: str, study: StudyResults) -> None:
        """Write `NAME.npz`, and its runs in `NAME-runs.csv`."""
        study.save(self.folder / f"{file_name(name)}.npz")
        summaries.runs(study).save(self.folder / f"{file_name(name)}-runs.csv")

    def table(self, name: str, table: Table) -> None:
        """Write `tables/NAME` as Markdown, CSV and LaTeX."""
        for ending in ("md", "csv", "tex"):
            table.save(self._path("tables", name, ending))

    def figure(self, name: str, figure: Figure) -> None:
        """Write `figures/NAME.png`."""
        with atomic_write(self._path("figures", name, "png")) as file:
            file.write(picture(figure, "png"))

    def _path(self, kind: str, name: str, ending: str) -> Path:
        return make_folder(self.folder / kind) / f"{file_name(name)}.{ending}"
