"""A cell: one algorithm on one problem, with the settings of its runs."""

import dataclasses
from collections.abc import Mapping

from jevo.core import Problem, checks
from jevo.core.algorithm import AnyAlgorithm
from jevo.core.types import Setting, Unchecked
from jevo.engine.job import Job
from jevo.machine import require_memory

_BYTES_PER_CELL = 4000

RUN_SETTINGS = (
    *(f.name for f in dataclasses.fields(Job) if f.name not in ("algorithms", "problem")),
    "target_error",
)


@dataclasses.dataclass(frozen=True, eq=False)
class Cell:
    """What to run for `study[algorithm_label, problem_label]`.

    `settings` are those of `jevo.run`, and `target_error`: a target given as a distance from the
    problem's optimum.
    """

    algorithm_label: str
    problem_label: str
    algorithm: AnyAlgorithm
    problem: Problem
    settings: Mapping[str, Setting]

    @property
    def labels(self) -> tuple[str, str]:
        """The cell's key in a study."""
        return self.algorithm_label, self.problem_label

    def __str__(self) -> str:
        return f"the cell {self.algorithm_label!r} on {self.problem_label!r}"

    def job(self) -> Job:
        """Check the cell, and return its job."""
        settings = {
            checks.choice("run setting", name, RUN_SETTINGS): value
            for name, value in self.settings.items()
        }
        try:
            error = settings.pop("target_error", None)
            if error is not None and isinstance(self.problem, Problem):
                settings["target"] = _target(self.problem, error, settings.get("target"))
            return Job(algorithms=[self.algorithm], problem=self.problem, **settings)
        except (TypeError, ValueError) as error:
            error.add_note(f"in {self}")
            raise


def _target(problem: Problem, error: Unchecked, target: float | None) -> float:
    if target is not None:
        raise ValueError(f"target={target!r} and target_error={error!r} are both given; drop one")
    distance = checks.real("target_error", error, 0)
    if problem.optimum is None:
        raise ValueError(
            f"target_error={error!r} needs the optimum of {problem.describe()['name']}, which is "
            "not known; give the problem an optimum, or use target"
        )
    return problem.optimum + (-distance if problem.maximize else distance)


def check_cells_fit(algorithms: int, problems: int) -> None:
    """Raise if there is no room for even the smallest result of each algorithm on each problem."""
    subject = f"a study of {algorithms:,} algorithms on {problems:,} problems"
    require_memory(_BYTES_PER_CELL * algorithms * problems, subject, "split it into several")


def crossed(
    algorithms: Mapping[str, AnyAlgorithm], problems: Mapping[str, Problem], **settings: Setting
) -> list[Cell]:
    """Return a cell for each algorithm on each problem, all with the same settings."""
    check_cells_fit(len(algorithms), len(problems))
    return [
        Cell(algorithm_label, problem_label, algorithm, problem, settings)
        for problem_label, problem in problems.items()
        for algorithm_label, algorithm in algorithms.items()
    ]
