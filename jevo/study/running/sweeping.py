"""A grid over an algorithm's settings."""

import dataclasses
import itertools
import math
import warnings
from collections.abc import Iterable, Mapping

from jevo.core import Algorithm, checks
from jevo.core.algorithm import AnyAlgorithm, plain
from jevo.core.types import Setting, Settings, Unchecked
from jevo.engine.execution import Callback
from jevo.storage.files import PathLike
from jevo.study.running.cells import crossed
from jevo.study.running.comparing import Problems
from jevo.study.running.labelling import labelled_algorithms, labelled_problems
from jevo.study.running.runner import Runner
from jevo.study.statistics.budgets import unequal_budgets
from jevo.study.study import Study
from jevo.study.tables.table import setting_text

_MOST_POINTS = 100_000


def sweep(
    algorithm: AnyAlgorithm | str,
    grid: Mapping[str, Iterable[Setting]],
    problem: Problems,
    *,
    checkpoint: PathLike | None = None,
    checkpoint_seconds: float = 60,
    recheck: bool = True,
    progress: bool | None = None,
    callback: Callback | None = None,
    callback_generations: int = 100,
    **run_settings: Setting,
) -> Study:
    """Run an algorithm with every combination of the settings in `grid`.

    Combinations that differ in traced numbers alone share one compiled program, and are batched
    together with the seeds. Each combination of static settings compiles once.

    Args:
        algorithm: It gives the settings that are not swept.
        grid: The values of each swept setting, such as `{"scale_factor": [0.3, 0.5, 0.7]}`.
        problem: One problem, or several as `compare` takes them.

    The other arguments are those of `compare`. Cells are labelled as in "scale_factor=0.3", and
    `study.at(scale_factor=0.3)` finds one by its settings.
    """
    base, *others = labelled_algorithms(algorithm).values()
    if others or not isinstance(base, Algorithm):
        raise TypeError(f"algorithm={algorithm!r:.80} must be one algorithm, or the name of one")
    variants, points = expand(base, grid)
    cells = crossed(variants, labelled_problems(problem), **run_settings)
    runner = Runner(
        folder=checkpoint,
        checkpoint_seconds=checkpoint_seconds,
        recheck=recheck,
        progress=progress,
        callback=callback,
        callback_generations=callback_generations,
    )
    study = Study(runner.run(cells), points)
    for caveat in unequal_budgets(study):
        warnings.warn(caveat, stacklevel=2)
    return study


def expand(
    algorithm: AnyAlgorithm, grid: Mapping[str, Iterable[Setting]], prefix: str = ""
) -> tuple[dict[str, AnyAlgorithm], dict[str, Settings]]:
    """Return the algorithm at each point of the grid, and that point's settings, both by label."""
    axes = _axes(algorithm, grid)
    variants, points = {}, {}
    for combination in itertools.product(*axes.values()):
        point = dict(zip(axes, combination, strict=True))
        shown = {name: plain(value) for name, value in point.items()}
        label = prefix + ", ".join(f"{name}={setting_text(v)}" for name, v in shown.items())
        if label in variants:
            raise ValueError(f"the grid has {label} twice; list each value once")
        variants[label], points[label] = algorithm.replace(**point), shown
    return variants, points


def _axes(algorithm: AnyAlgorithm, grid: Unchecked) -> dict[str, list[Setting]]:
    if not isinstance(grid, Mapping) or not grid:
        raise ValueError(
            f'grid={grid!r:.80} must map settings to values, as in {{"scale_factor": [0.3, 0.5]}}'
        )
    known = [field.name for field in dataclasses.fields(algorithm)]
    axes = {}
    for name, values in grid.items():
        setting = checks.choice(f"{algorithm.name} setting", name, known)
        listed = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        axes[setting] = list(itertools.islice(values, _MOST_POINTS + 1)) if listed else []
        if len(axes[setting]) > _MOST_POINTS:
            raise ValueError(
                f"grid[{name!r}]={values!r:.80} has too many values; "
                f"keep the grid to {_MOST_POINTS:,} points"
            )
        if not axes[setting]:
            raise ValueError(f"grid[{name!r}]={values!r:.80} must be a list of at least one value")
    if (count := math.prod(map(len, axes.values()))) > _MOST_POINTS:
        raise ValueError(f"the grid has {count:,} points; keep it to {_MOST_POINTS:,}")
    return axes
