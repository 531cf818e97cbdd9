"""Printing: paragraphs, remarks and results."""

import contextlib
import json
import math
import shutil
import sys
import textwrap
from typing import TextIO

import jax
import numpy as np

from jevo.core import containers, trees
from jevo.results.result import Result, answer_of, result_to_tree, with_solutions
from jevo.storage.archive import Node


def say(text: object) -> None:
    """Print a paragraph. The work goes on if nobody reads the output any longer."""
    _print(f"{text}\n", sys.stdout)


def remark(line: str) -> None:
    """Print a line on standard error, likewise."""
    _print(line, sys.stderr)


def _print(text: str, stream: TextIO) -> None:
    with contextlib.suppress(OSError):
        print(text, file=stream, flush=True)


def wrapped(text: str, start: str = "", indent: int | None = None) -> str:
    """Fit `text` to the terminal after `start`, breaking lines between words only.

    Further lines line up under the text, or else get `indent` spaces.
    """
    return textwrap.fill(
        text,
        shutil.get_terminal_size().columns,
        initial_indent=start,
        subsequent_indent=" " * (len(start) if indent is None else indent),
        break_long_words=False,
        break_on_hyphens=False,
    )


def print_result(result: Result, as_json: bool) -> None:
    """Print the summary and the best solution, or everything but the history as JSON."""
    if as_json:
        fields = {
            name: value for name, value in result_to_tree(result).items() if name != "history"
        }
        derived = {n: getattr(result, n) for n in ("recommendation_fitness", "runs", "partial")}
        if result.fronts is not None:
            plain = with_solutions(result, containers.as_plain)
            derived["fronts"] = [plain.front(run)._asdict() for run in range(result.runs)]
        print(json.dumps(strict_json(fields | derived)))
        return
    print(result)
    if result.fronts is not None:
        print("`jevo run --out FILE.csv` writes the fronts, and --json prints them.")
        return
    best = containers.as_plain(trees.take(answer_of(result), result.best_run))
    with np.printoptions(precision=6, threshold=12, edgeitems=4, linewidth=1000):
        shown = jax.tree.map(str, best)
    title = "recommendation" if result.settings.get("noisy") else "best solution"
    print(f"{title} (run {result.best_run}): {shown}")


def strict_json(value: Node) -> Node:
    """Return strict JSON values, in which a number that is not finite is null."""
    if isinstance(value, np.ndarray | np.generic):
        return strict_json(value.tolist())
    if isinstance(value, dict):
        return {str(key): strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
