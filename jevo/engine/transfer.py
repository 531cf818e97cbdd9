"""Moving blocks between a device and the host, which happens only between chunks."""

from typing import Any

import jax
import numpy as np
from numpy.typing import NDArray

from jevo.core import trees
from jevo.core.trees import Tree
from jevo.engine import history
from jevo.engine.batching import Block
from jevo.engine.ledger import Outcome

Arrays = dict[str, NDArray[Any]]


def _is_key(leaf: Any) -> bool:
    return bool(jax.numpy.issubdtype(leaf.dtype, jax.dtypes.prng_key))


def host_copy(leaf: Any) -> NDArray[Any]:
    """Copy an array to the host; random keys as their words."""
    return np.array(jax.random.key_data(leaf) if _is_key(leaf) else leaf)


def _path(keys: Any) -> str:
    return str(jax.tree_util.keystr(keys, simple=True, separator="."))


def by_path(tree: Any) -> Arrays:
    """Copy the leaves of a pytree to the host, under the names by which files know them."""
    return {_path(keys): host_copy(leaf) for keys, leaf in jax.tree.leaves_with_path(tree)}


def filled_like(like: Tree, arrays: Arrays, source: str, leading: int = 0) -> Tree:
    """Invert `by_path`. The arrays may have `leading` more axes than those of `like`."""

    def fill(keys: Any, expected: Any) -> Any:
        saved = arrays.get(_path(keys))
        if saved is not None and _is_key(expected):
            return jax.random.wrap_key_data(jax.numpy.asarray(saved), dtype=expected.dtype)
        if saved is None or (saved.shape[leading:], saved.dtype) != (
            expected.shape,
            expected.dtype,
        ):
            raise ValueError(
                f"{source} has no {_path(keys)} of shape {expected.shape} and type "
                f"{expected.dtype}; go on with the algorithm that wrote it"
            )
        return saved

    filled: Tree = jax.tree.map_with_path(fill, like)
    return filled


def to_host(block: Block, count: int) -> list[Arrays]:
    """Copy each of a block's first `count` batches, as arrays by path."""
    arrays = by_path(block)
    return [trees.take(arrays, index) for index in range(count)]


def to_device(batches: list[Arrays], like: Block, capacity: int, device: Any) -> Block:
    """Build a block of `capacity` batches. `like` has the shapes of one batch."""
    padded = batches + batches[:1] * (capacity - len(batches))
    stacked = {path: np.stack([batch[path] for batch in padded]) for path in batches[0]}
    filled = filled_like(like, stacked, "the checkpoint", leading=1)
    block: Block = jax.device_put(filled, device, may_alias=False)
    return block


def outcome_of(block: Block, tasks: NDArray[np.int64]) -> Outcome:
    """Copy what results need of a block's first batches, those of `tasks`."""

    def rows(leaf: Any, *trim: slice) -> NDArray[Any]:
        part = np.asarray(leaf)[(slice(len(tasks)), slice(None), *trim)]
        return np.array(part).reshape(tasks.size, *part.shape[2:])

    tally = block.run.tally
    generations = rows(tally.generation)
    filled = slice(int(history.points_until(generations.max())))
    counts = ("evaluations", "invalid", "evaluations_to_target", "success")
    return {
        "task": tasks.ravel(),
        "generations": generations,
        "finished": rows(block.done),
        **{name: rows(getattr(tally, name)) for name in counts},
        **{name: rows(getattr(tally.best, name)) for name in ("solution", "cost", "violation")},
        "metrics": jax.tree.map(rows, block.metrics),
        "history": jax.tree.map(lambda leaf: rows(leaf, filled), block.history),
    }
