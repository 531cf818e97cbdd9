"""Results by algorithm and problem: what the tables, plots and reports of a study read."""

import collections
import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence

from jevo.core import checks
from jevo.core.algorithm import plain
from jevo.core.types import Setting, Unchecked
from jevo.results.fronts import Fronts, best_of
from jevo.results.result import Result, result_to_tree
from jevo.storage import archive
from jevo.storage.files import PathLike

STUDY_FORMAT = archive.Format("study", version=2)


class MissingCellError(KeyError):
    """A `KeyError` whose message prints as it is written."""

    def __str__(self) -> str:
        return str(self.args[0])


class StudyResults(Mapping[tuple[str, str], Result]):
    """The cells of a study, and ways to look them up. `Study` adds what is made of them."""

    def __init__(
        self,
        results: Mapping[tuple[str, str], Result],
        points: Mapping[str, Mapping[str, Setting]] | None = None,
    ) -> None:
        for labels, result in results.items():
            _check_cell(labels, result)
        self._results = dict(results) | _with_joint_fronts(results)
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
        label = problem_label(self, problem)
        return {name: self[name, label] for name in self.algorithms if (name, label) in self}

    def at(self, problem: str | None = None, /, **settings: Setting) -> Result:
        """Return the cell of a sweep that has these settings, on the given or the only problem."""
        found = matching_points(self, settings)
        if len(found) != 1:
            raise ValueError(
                f"{len(found)} points of the sweep have the settings {settings!r}; "
                "give those of exactly one, as `study.points` lists them"
            )
        return self[found[0], problem_label(self, problem)]

    def save(self, path: PathLike) -> None:
        """Write the study to exactly `path`, whole or not at all. `jevo.load` reads it."""
        cells = [
            {"algorithm": algorithm, "problem": problem, "result": result_to_tree(result)}
            for (algorithm, problem), result in self.items()
        ]
        STUDY_FORMAT.write(path, {"cells": cells, "points": self.points})


def find_label(kind: str, label: str, labels: Sequence[str]) -> str:
    """Return `label` as the study spells it. Labels may differ in letter case alone."""
    return label if label in labels else checks.choice(kind, label, labels)


def problem_label(study: StudyResults, label: str | None) -> str:
    """Return the problem that `label` names. The only one needs no label."""
    if label is None and len(study.problems) != 1:
        raise ValueError(f"name a problem of the study: {', '.join(study.problems)}")
    return study.problems[0] if label is None else find_label("problem", label, study.problems)


def shared_problems(study: StudyResults) -> list[str]:
    """Return the problems that every algorithm ran."""
    return [p for p in study.problems if len(study.on(p)) == len(study.algorithms)]


def matching_points(study: StudyResults, settings: Mapping[str, Setting]) -> list[str]:
    """Return the labels of the points of a sweep that have these settings."""
    swept = [name for point in study.points.values() for name in point]
    wanted = {checks.choice("swept setting", k, swept): plain(v) for k, v in settings.items()}
    return [
        label
        for label, point in study.points.items()
        if all(name in point and _same(point[name], value) for name, value in wanted.items())
    ]


def _with_joint_fronts(results: Mapping[tuple[str, str], Result]) -> dict[tuple[str, str], Result]:
    """Where no optimal front is known, let all runs on a problem be measured against their best."""
    rivals: dict[object, dict[tuple[str, str], Fronts]] = collections.defaultdict(dict)
    for labels, result in results.items():
        if (fronts := result.fronts) is not None:
            rivals[labels[1], fronts.objectives, fronts.maximize][labels] = fronts
    changed = {}
    for cells in rivals.values():
        if all(fronts.optimal is not None for fronts in cells.values()):
            continue
        known = [f.costs(f.optimal) for f in cells.values() if f.optimal is not None]
        best = best_of(known or (costs for fronts in cells.values() for costs in fronts.each()))
        for labels, fronts in cells.items():
            shared = dataclasses.replace(fronts, joint=fronts.costs(best))
            changed[labels] = dataclasses.replace(results[labels], fronts=shared)
    return changed


def _check_cell(labels: Unchecked, result: object) -> None:
    is_pair = isinstance(labels, tuple) and len(labels) == 2
    if not (is_pair and all(isinstance(label, str) for label in labels)):
        raise TypeError(f"the key {labels!r:.80} must be (algorithm_label, problem_label), as text")
    if not isinstance(result, Result):
        raise TypeError(f"the cell {labels!r} holds a {type(result).__name__}; give a Result")
    if result.partial:
        raise ValueError(f"the cell {labels!r} was interrupted; finish its runs first")


def _same(first: Setting, second: Setting) -> bool:
    numeric = isinstance(first, int | float) and isinstance(second, int | float)
    return math.isclose(first, second, rel_tol=1e-12) if numeric else bool(first == second)
