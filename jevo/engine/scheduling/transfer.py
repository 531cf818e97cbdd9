"""Moving blocks between a device and the host, which happens only between chunks."""

import jax
import numpy as np
from jax import Array
from numpy.typing import NDArray

from jevo.core import trees
from jevo.core.types import Device, HostArray, Maximize
from jevo.engine.checkpoints.ledger import Outcome, cleared
from jevo.engine.checkpoints.paths import Arrays, filled_like
from jevo.engine.compiling.batching import Block
from jevo.results import history


def to_device(arrays: Arrays, like: Block, capacity: int, device: Device) -> Block:
    """Build a block of `capacity` batches from fewer. `like` has the shapes of one batch."""
    stacked = trees.take(arrays, np.minimum(np.arange(capacity), len(arrays["done"]) - 1))
    filled = filled_like(like, stacked, "the checkpoint", leading=1)
    block: Block = jax.device_put(filled, device, may_alias=False)
    return block


def nothing_found(like: Block, tasks: NDArray[np.int64], maximize: Maximize) -> Outcome:
    """Return the outcome of runs that have evaluated nothing."""

    def blank(leaf: Array) -> HostArray:
        dtype = np.uint32 if trees.is_key(leaf) else leaf.dtype
        return np.full(
            (len(tasks), *leaf.shape), np.nan if np.dtype(dtype).kind == "f" else 0, dtype
        )

    return cleared(outcome_of(jax.tree.map(blank, like), tasks), maximize)


def outcome_of(block: Block, tasks: NDArray[np.int64]) -> Outcome:
    """Copy what results need of a block's first batches, those of `tasks`."""

    def rows(leaf: Array, *trim: slice) -> HostArray:
        part = np.asarray(leaf)[(slice(len(tasks)), slice(None), *trim)]
        return np.array(part).reshape(tasks.size, *part.shape[2:])

    tally = block.run.tally
    generations = rows(tally.generation)
    filled = slice(int(history.points_until(generations.max())))
    outcome: Outcome = {
        "task": tasks.ravel(),
        "generations": generations,
        "finished": rows(block.done),
        "evaluations": rows(tally.evaluations),
        "invalid": rows(tally.invalid),
        "evaluations_to_target": rows(tally.evaluations_to_target),
        "success": rows(tally.success),
        "solution": rows(tally.best.solution),
        "recommendation": rows(block.recommendation),
        "cost": rows(tally.best.cost),
        "violation": rows(tally.best.violation),
        "metrics": jax.tree.map(rows, block.metrics),
        "history": jax.tree.map(lambda leaf: rows(leaf, filled), block.history),
    }
    if tally.front is not None:
        outcome["front"] = jax.tree.map(rows, vars(tally.front))
    return outcome
