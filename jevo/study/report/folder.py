"""The folder that `jevo study` and `jevo reproduce` fill."""

from pathlib import Path

from jevo.storage.files import PathLike, make_folder
from jevo.study.escaping import file_name
from jevo.study.report import ioh
from jevo.study.report.exports import Exports
from jevo.study.report.figures import Drawing
from jevo.study.report.page import Report
from jevo.study.results import StudyResults
from jevo.study.tables import summaries
from jevo.study.tables.table import Table


class Output:
    """Writes under `folder`, and nowhere else whatever the names.

    `owner` names the study or the paper, so that several can share a folder.
    """

    def __init__(self, folder: PathLike, owner: str = "study") -> None:
        self.folder = make_folder(folder)
        self.report = self.folder / "report.html"
        self._exports = Exports(self.folder, owner)

    def study(self, name: str, study: StudyResults) -> None:
        """Write `NAME.npz`, and its runs in `NAME-runs.csv`."""
        study.save(self.folder / f"{file_name(name)}.npz")
        summaries.runs(study).save(self.folder / f"{file_name(name)}-runs.csv")

    def table(self, name: str, table: Table) -> None:
        """Write `tables/NAME` as Markdown, CSV and LaTeX."""
        for ending, text in (("md", table.markdown), ("csv", table.csv), ("tex", table.latex)):
            self._exports.write(self._path("tables", name, ending), text().encode())

    def figure(self, name: str, drawing: Drawing) -> None:
        """Write `figures/NAME` as PNG, PDF and SVG."""
        for ending in ("png", "pdf", "svg"):
            self._exports.write(self._path("figures", name, ending), drawing.encoded(ending))

    def ioh(self, study: StudyResults) -> None:
        """Write `ioh/`, for IOHanalyzer."""
        ioh.write_ioh(study, self.folder / "ioh", self._exports)

    def finish(self, report: Report) -> None:
        """Write the report, and remove the exports of earlier runs that this one did not renew."""
        report.save(self.report)
        self._exports.remove_stale()

    def _path(self, kind: str, name: str, ending: str) -> Path:
        return make_folder(self.folder / kind) / f"{file_name(name)}.{ending}"
