"""Algorithms by problems."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from jevo.core import Algorithm, Problem
from jevo.storage.files import PathLike
from jevo.study.running.cells import crossed
from jevo.study.running.labelling import labelled_algorithms, labelled_problems
from jevo.study.running.runner import Runner
from jevo.study.statistics.budgets import unequal_budgets
from jevo.study.study import Study

Algorithms = Mapping[str, Algorithm[Any] | str] | Iterable[Algorithm[Any] | str] | Algorithm[Any]
Problems = Mapping[str, Problem | str] | Iterable[Problem | str] | Problem


def compare(
    algorithms: Algorithms,
    problems: Problems,
    *,
    checkpoint: PathLike | None = None,
    checkpoint_seconds: float = 60,
    progress: bool | None = None,
    **run_settings: Any,
) -> Study:
    """Run every algorithm on every problem. Each cell equals `jevo.run` with the same settings.

    Args:
        algorithms: A mapping from labels to algorithms. A name stands for an algorithm with its
            defaults, and the items of a list are labelled by their names.
        problems: The same for problems; or a suite, or the name of one, such as "bbob".
        checkpoint: A folder for finished cells and running jobs. The same call carries on from it,
            and runs again only the cells that have changed.
        checkpoint_seconds: The time between saves of a running job.
        progress: As for `jevo.run`.
        run_settings: Those of `jevo.run`, and `target_error`: a target at that distance from each
            problem's own optimum.
    """
    cells = crossed(labelled_algorithms(algorithms), labelled_problems(problems), **run_settings)
    runner = Runner(folder=checkpoint, checkpoint_seconds=checkpoint_seconds, progress=progress)
    study = runner.run(cells)
    for caveat in unequal_budgets(study):
        warnings.warn(caveat, stacklevel=2)
    return study
