"""`Study`: results, with their tables, their report and their file."""

from jevo.results.result import result_from_tree
from jevo.storage import archive
from jevo.storage.files import PathLike, check_writable
from jevo.study.report import ioh
from jevo.study.report.contents import standard_tables, write_report
from jevo.study.report.verdict import verdict
from jevo.study.results import StudyResults
from jevo.study.tables import comparisons, side_by_side, summaries
from jevo.study.tables.table import Record, Table


class Study(StudyResults):
    """A mapping from `(algorithm_label, problem_label)` to a `Result`.

    `compare` and `sweep` make one. So does `Study(results)`, from results of your own.

    Attributes:
        algorithms: The labels of the algorithms, in order.
        problems: The labels of the problems, in order.
        points: For each algorithm label that a sweep made, its swept settings.
    """

    def summary(self, measure: str | None = None) -> Table:
        """Return a row for each cell: the centre and spread of `measure`, and success.

        `jevo.study.statistics.values` lists the measures. The default is the offline error on a
        dynamic problem, the error where the optimum is known, and otherwise the best fitness.
        """
        return summaries.summary(self, measure)

    def comparison(
        self,
        baseline: str | None = None,
        *,
        measure: str | None = None,
        centre: str = "mean",
        test: str = "mann-whitney",
        level: float = 0.05,
        holm: bool = True,
    ) -> Table:
        """Return problems by algorithms, with the best in bold, and wins and ranks at the foot.

        Args:
            baseline: The algorithm against which the others are marked. By default the first.
            measure: As for `summary`.
            centre: "mean", with the standard deviation, or "median", with the interquartile range.
            test: As for `tests`, whose verdicts the marks are.
            level: The level of the tests.
            holm: Whether the level holds for all marks together, or else for each alone.
        """
        return side_by_side.comparison(self, baseline, measure, centre, test, level, holm)

    def targets(self) -> Table:
        """Return a row for each cell that had a target: how often and how soon it was met."""
        return summaries.targets(self)

    def tests(
        self,
        baseline: str | None = None,
        *,
        measure: str | None = None,
        test: str = "mann-whitney",
        level: float = 0.05,
    ) -> Table:
        """Test, on each problem, every pair of algorithms, or each against `baseline`.

        `test` is "mann-whitney" or "welch". Holm's correction covers all rows of the table.
        """
        return comparisons.significance_tests(self, baseline, measure, test, level)

    def ranks(self, measure: str | None = None) -> Table:
        """Return the algorithms' mean ranks over the problems, with Friedman's test."""
        return comparisons.ranks(self, measure)

    def records(self) -> list[Record]:
        """Return a dict for each run, all with the same keys, as `pandas.DataFrame` takes them."""
        return summaries.runs(self).records()

    def report(self, path: PathLike, *, title: str = "Study", baseline: str | None = None) -> None:
        """Write tables and figures as one HTML file that needs no other."""
        check_writable(path)
        write_report(self, title, standard_tables(self, baseline), verdict(self)).save(path)

    def export_ioh(self, folder: PathLike) -> None:
        """Write the runs in IOHprofiler's format, for IOHanalyzer and `iohinspector`."""
        ioh.export_ioh(self, folder)

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary().html()


def study_from_tree(tree: archive.Content) -> Study:
    """Rebuild a study from what `Study.save` wrote."""
    results = {
        (cell["algorithm"], cell["problem"]): result_from_tree(cell["result"])
        for cell in tree["cells"]
    }
    return Study(results, tree["points"])
