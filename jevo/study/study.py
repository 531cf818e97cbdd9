"""Results by algorithm and problem."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Self

from jevo.core import checks
from jevo.core.algorithm import plain
from jevo.core.files import PathLike, check_writable
from jevo.engine import archive
from jevo.engine.result import Result
from jevo.study import export, tables, verdicts
from jevo.study.table import Table


class MissingCellError(KeyError):
    """A `KeyError` whose message prints as it is written."""

    def __str__(self) -> str:
        return str(self.args[0])


class Study(Mapping[tuple[str, str], Result]):
    """A mapping from `(algorithm_label, problem_label)` to a `Result`.

    `compare` and `sweep` make one. So does `Study(results)`, from results of your own.

    Attributes:
        algorithms: The labels of the algorithms, in order.
        problems: The labels of the problems, in order.
        points: For each algorithm label that a sweep made, its swept settings.
    """

    _FORMAT: ClassVar[archive.Format] = archive.Format("study", version=1)

    def __init__(
        self,
        results: Mapping[tuple[str, str], Result],
        points: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> None:
        for labels, result in results.items():
            _check_cell(labels, result)
        self._results = dict(results)
        self.algorithms = tuple(dict.fromkeys(algorithm for algorithm, _ in results))
        self.problems = tuple(dict.fromkeys(problem for _, problem in results))
        self.points = {label: dict(point) for label, point in (points or {}).items()}

    def __getitem__(self, labels: tuple[str, str]) -> Result:
        if labels in self._results:
            return self._results[labels]
        hint = "Use study[algorithm_label, problem_label]."
        if isinstance(labels, tuple) and len(labels) == 2:
            for label, known in zip(labels, (self.algorithms, self.problems), strict=True):
                if label not in known:
                    hint = checks.suggestion(str(label), known)
        raise MissingCellError(f"the study has no cell {labels!r}. {hint}")

    def __contains__(self, labels: object) -> bool:
        return labels in self._results

    def __iter__(self) -> Iterator[tuple[str, str]]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def on(self, problem: str | None = None) -> dict[str, Result]:
        """Return the results on one problem, by algorithm label. The only one needs no label."""
        label = self._problem(problem)
        return {name: self[name, label] for name in self.algorithms if (name, label) in self}

    def at(self, problem: str | None = None, /, **settings: Any) -> Result:
        """Return the cell of a sweep that has these settings, on the given or the only problem."""
        found = self._matching(settings)
        if len(found) != 1:
            raise ValueError(
                f"{len(found)} points of the sweep have the settings {settings!r}; "
                "give those of exactly one, as `study.points` lists them"
            )
        return self[found[0], self._problem(problem)]

    def summary(self, measure: str | None = None) -> Table:
        """Return a row for each cell: the centre and spread of `measure`, and success.

        `jevo.study.statistics.values` lists the measures. The default is the offline error on a
        dynamic problem, the error where the optimum is known, and otherwise the best fitness.
        """
        return tables.summary(self, measure)

    def targets(self) -> Table:
        """Return a row for each cell that had a target: how often and how soon it was met."""
        return tables.targets(self)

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
        return verdicts.tests(self, baseline, measure, test, level)

    def ranks(self, measure: str | None = None) -> Table:
        """Return the algorithms' mean ranks over the problems, with Friedman's test."""
        return verdicts.ranks(self, measure)

    def records(self) -> list[dict[str, Any]]:
        """Return a dict for each run, all with the same keys, as `pandas.DataFrame` takes them."""
        return tables.runs(self).records()

    def report(self, path: PathLike, *, title: str = "Study", baseline: str | None = None) -> None:
        """Write tables and figures as one HTML file that needs no other."""
        from jevo.study.overview import standard_tables, write_report

        check_writable(path)
        write_report(self, title, standard_tables(self, baseline)).save(path)

    def export_ioh(self, folder: PathLike) -> None:
        """Write the runs in IOHprofiler's format, for IOHanalyzer and `iohinspector`."""
        export.export_ioh(self, folder)

    def save(self, path: PathLike) -> None:
        """Write the study to exactly `path`, whole or not at all. `jevo.load` reads it."""
        cells = [
            {"algorithm": algorithm, "problem": problem, "result": result._to_tree()}
            for (algorithm, problem), result in self.items()
        ]
        self._FORMAT.write(path, {"cells": cells, "points": self.points})

    @classmethod
    def _from_tree(cls, tree: dict[str, Any]) -> Self:
        results = {
            (cell["algorithm"], cell["problem"]): Result._from_tree(cell["result"])
            for cell in tree["cells"]
        }
        return cls(results, tree["points"])

    def _matching(self, settings: Mapping[str, Any]) -> list[str]:
        """Return the labels of the points of a sweep that have these settings."""
        swept = [name for point in self.points.values() for name in point]
        wanted = {checks.choice("swept setting", k, swept): plain(v) for k, v in settings.items()}
        return [
            label
            for label, point in self.points.items()
            if all(name in point and _same(point[name], value) for name, value in wanted.items())
        ]

    def _shared(self) -> list[str]:
        """Return the problems that every algorithm ran."""
        return [p for p in self.problems if len(self.on(p)) == len(self.algorithms)]

    def _problem(self, label: str | None) -> str:
        if label is None and len(self.problems) != 1:
            raise ValueError(f"name a problem of the study: {', '.join(self.problems)}")
        return self.problems[0] if label is None else tables.find("problem", label, self.problems)

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary().html()


def _check_cell(labels: Any, result: Any) -> None:
    is_pair = isinstance(labels, tuple) and len(labels) == 2
    if not (is_pair and all(isinstance(label, str) for label in labels)):
        raise TypeError(f"the key {labels!r:.80} must be (algorithm_label, problem_label), as text")
    if not isinstance(result, Result):
        raise TypeError(f"the cell {labels!r} holds a {type(result).__name__}; give a Result")
    if result.partial:
        raise ValueError(f"the cell {labels!r} was interrupted; finish its runs first")


def _same(first: Any, second: Any) -> bool:
    numeric = isinstance(first, int | float) and isinstance(second, int | float)
    return math.isclose(first, second, rel_tol=1e-12) if numeric else bool(first == second)
