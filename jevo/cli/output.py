"""Printing a result."""

import json
import math
from typing import Any

import jax
import numpy as np

from jevo.core import trees
from jevo.results.result import Result


def print_result(result: Result, as_json: bool) -> None:
    """Print the summary and the best solution, or everything but the history as JSON."""
    if as_json:
        fields = {name: value for name, value in vars(result).items() if name != "history"}
        print(json.dumps(strict_json(fields | {"runs": result.runs, "partial": result.partial})))
        return
    print(result)
    best = trees.take(result.best_solution, result.best_run)
    with np.printoptions(precision=6, threshold=12, edgeitems=4, linewidth=1000):
        shown = jax.tree.map(str, best)
    print(f"best solution (run {result.best_run}): {shown}")


def strict_json(value: Any) -> Any:
    """Return strict JSON values, in which a number that is not finite is null."""
    if isinstance(value, np.ndarray | np.generic):
        return strict_json(value.tolist())
    if isinstance(value, dict):
        return {str(key): strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
