"""A result in a few lines of text."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from jevo.engine.result import Result


def summarise(result: Result) -> str:
    """Return the text that printing a result shows."""
    settings = result.settings
    problem = settings["problem"]
    space = problem["space"]
    title = (
        f"{settings['algorithm']['name']} on {problem['name']} "
        f"(dim {space.get('dim', space.get('n'))}, {settings['dtype']}"
        f"{', maximised' if problem['maximize'] else ''}): "
        f"{result.runs} run{'s' * (result.runs != 1)}, seed {settings['seed']}"
    )
    rows = [*_rows(result), *(("note", caveat) for caveat in caveats(result))]
    width = max(len(label) for label, _ in rows)
    return "\n".join([title, *(f"  {label:<{width}}  {text}" for label, text in rows)])


def caveats(result: Result) -> Iterator[str]:
    """Name what would mislead someone who read only `best_fitness`."""
    begun = result.evaluations > 0
    blind = begun & (result.invalid == result.evaluations)
    if result.partial:
        yield f"partial: {result.finished.sum()} of {result.runs} runs had finished"
    if blind.any():
        yield (
            f"{blind.sum()} of {result.runs} runs saw only NaN and found no solution; "
            "check the objective over its space"
        )
    if (
        result.settings["problem"]["constrained"]
        and (lost := begun & ~blind & ~result.feasible).any()
    ):
        yield (
            f"{lost.sum()} of {result.runs} runs found no feasible point; "
            f"the least violation among them is {result.violation[lost].min():.4g}"
        )


def _rows(result: Result) -> Iterator[tuple[str, str]]:
    begun = (result.evaluations > 0) | result.finished
    if not begun.any():
        return
    if (target := result.settings["target"]) is not None:
        hits = result.success.sum()
        text = f"{hits} of {result.runs} ({hits / result.runs:.0%}) reached {target:.10g}"
        if hits:
            needed = np.median(result.evaluations_to_target[result.success])
            text += f", after a median of {needed:,.0f} evaluations"
        yield "success", text
    yield "best fitness", _spread(result.best_fitness[begun])
    if result.settings["problem"]["constrained"]:
        yield "feasible", f"{result.feasible.sum()} of {result.runs}"
    if result.offline_error is not None:
        yield "offline error", _spread(result.offline_error[begun])
    for name, values in result.metrics.items():
        if values.ndim == 1:
            yield name, _spread(values[begun].astype(float))
    total = int(result.evaluations.sum())
    yield (
        "evaluations",
        (
            f"{total:,} in all; median {np.median(result.evaluations[begun]):,.0f} a run, "
            f"in {np.median(result.generations[begun]):,.0f} generations"
        ),
    )
    if result.invalid.any():
        yield "invalid", f"{result.invalid.sum():,} evaluations gave NaN"
    yield (
        "time",
        (
            f"{result.seconds:.3g} s ({total / max(result.seconds, 1e-9):,.0f} evaluations/s), "
            f"after {result.compile_seconds:.1f} s compiling"
        ),
    )


def _spread(values: NDArray[Any]) -> str:
    if len(values) == 1:
        return f"{values[0]:.7g}"
    # Interpolating between infinite values would give NaN.
    method: Any = "linear" if np.isfinite(values).all() else "nearest"
    low, first, median, third, high = np.quantile(values, [0, 0.25, 0.5, 0.75, 1], method=method)
    return (
        f"median {median:.6g}, quartiles {first:.6g} to {third:.6g}, range {low:.6g} to {high:.6g}"
    )
