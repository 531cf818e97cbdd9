"""Algorithms by problems."""

import warnings
from collections.abc import Iterable, Mapping

from jevo.core import Problem
from jevo.core.algorithm import AnyAlgorithm
from jevo.core.types import Setting
from jevo.engine.execution import Callback
from jevo.storage.files import PathLike
from jevo.study.running.cells import crossed
from jevo.study.running.labelling import labelled_algorithms, labelled_problems
from jevo.study.running.runner import Runner
from jevo.study.statistics.budgets import unequal_budgets
from jevo.study.study import Study

Algorithms = Mapping[str, AnyAlgorithm | str] | Iterable[AnyAlgorithm | str] | AnyAlgorithm
Problems = Mapping[str, Problem | str] | Iterable[Problem | str] | Problem


def compare(
    algorithms: Algorithms,
    problems: Problems,
    *,
    checkpoint: PathLike | None = None,
    checkpoint_seconds: float = 60,
    recheck: bool = True,
    progress: bool | None = None,
    callback: Callback | None = None,
    callback_generations: int = 100,
    **run_settings: Setting,
) -> Study:
    """Run every algorithm on every problem. Each cell equals `jevo.run` with the same settings.

    Args:
        algorithms: A mapping from labels to algorithms. A name stands for an algorithm with its
            defaults, and the items of a list are labelled by their names.
        problems: The same for problems; or a suite, or the name of one, such as "bbob".
        checkpoint: A folder for finished cells and running jobs. The same call carries on from it,
            runs again only the cells that have changed, and lets those that have grown go on.
        checkpoint_seconds: The time between saves of a running job.
        recheck: Whether to evaluate a few saved points of a cell again before it is trusted.
        progress: As for `jevo.run`.
        callback: As for `jevo.run`, for each cell. The result's `settings["labels"]` names the
            cell. If it returns True, the study stops and returns the cells that are finished.
        callback_generations: As for `jevo.run`.
        run_settings: Those of `jevo.run`, and `target_error`: a target at that distance from each
            problem's own optimum.
    """
    cells = crossed(labelled_algorithms(algorithms), labelled_problems(problems), **run_settings)
    runner = Runner(
        folder=checkpoint,
        checkpoint_seconds=checkpoint_seconds,
        recheck=recheck,
        progress=progress,
        callback=callback,
        callback_generations=callback_generations,
    )
    study = runner.run(cells)
    for caveat in unequal_budgets(study):
        warnings.warn(caveat, stacklevel=2)
    return study
