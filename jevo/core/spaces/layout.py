"""Where each array of a pytree lies in a vector of genes."""

import contextlib
import dataclasses
import math
from collections.abc import Iterator

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from jevo.core import containers
from jevo.core.conversion import as_array
from jevo.core.spaces.box import Box
from jevo.core.types import (
    AnyArray,
    HostArray,
    Json,
    KeyPath,
    PyTree,
    Solutions,
    TreeDef,
    Unchecked,
)


@dataclasses.dataclass(frozen=True)
class Leaf:
    """One array of a solution. On a log scale its genes are the natural logarithms."""

    shape: tuple[int, ...]
    log_bounds: tuple[float, float] | None = None

    def decode(self, genes: AnyArray) -> AnyArray:
        """Turn genes `(..., size)` into values `(..., *shape)`."""
        values = genes.reshape(genes.shape[:-1] + self.shape)
        if self.log_bounds is None:
            return values
        xp = np if isinstance(genes, np.ndarray) else jnp
        # The exponential of a bound's logarithm may round to just outside the bound.
        inside = Box(*self.log_bounds, dim=1).cast(genes.dtype)
        return xp.clip(xp.exp(values), inside.lower[0], inside.upper[0])

    def encode(self, values: HostArray, batch: tuple[int, ...]) -> NDArray[np.float64]:
        """Turn values `(*batch, *shape)` into genes `(*batch, size)`."""
        genes = values.astype(np.float64).reshape((*batch, math.prod(self.shape)))
        with np.errstate(divide="ignore", invalid="ignore"):
            return genes if self.log_bounds is None else np.log(genes)


@dataclasses.dataclass(frozen=True)
class Layout:
    """A pytree's structure, with the name and the form of each leaf, in the order of the genes."""

    structure: TreeDef
    names: tuple[str, ...]
    leaves: tuple[Leaf, ...]

    def __post_init__(self) -> None:
        if not self.leaves:
            raise ValueError('there are no parameters; give some, as in {"rate": (0, 1)}')

    def spans(self) -> Iterator[tuple[Leaf, slice]]:
        """Pair each leaf with its genes."""
        start = 0
        for leaf in self.leaves:
            yield leaf, slice(start, start := start + math.prod(leaf.shape))

    def decode(self, genes: AnyArray) -> Solutions:
        """Turn genes `(..., dim)`, NumPy or JAX, into a pytree of arrays `(..., *shape)`."""
        parts = [leaf.decode(genes[..., span]) for leaf, span in self.spans()]
        if isinstance(genes, np.ndarray):
            parts = [part[()] for part in parts]
        return self.structure.unflatten(parts)

    def encode(self, solutions: Solutions) -> tuple[HostArray, bool]:
        """Return the genes `(..., dim)` of a pytree, a batch or a list of them. Genes stay genes.

        The flag says that they are float64 only for the sake of joining float32 arrays.
        """
        bare = jax.tree_util.treedef_is_leaf(self.structure)
        if isinstance(solutions, np.ndarray | jax.Array) and not bare:
            return as_array(solutions), False
        try:
            arrays = [as_array(part) for part in self._parts(solutions)]
        except ValueError:
            if isinstance(solutions, list) and solutions:
                rows, single = zip(*map(self.encode, solutions), strict=True)
                return np.stack(rows), all(single)
            raise ValueError(
                f"a solution has the structure {jax.tree.structure(solutions)}; "
                f"give it that of the space, {self.structure}"
            ) from None
        batch = arrays[0].shape[: max(0, arrays[0].ndim - len(self.leaves[0].shape))]
        parts = []
        for name, leaf, array in zip(self.names, self.leaves, arrays, strict=True):
            if array.shape != batch + leaf.shape:
                raise ValueError(f"{name} has shape {array.shape}; give {batch + leaf.shape}")
            parts.append(leaf.encode(array, batch))
        return np.concatenate(parts, axis=-1), all(array.dtype == np.float32 for array in arrays)

    def example(self) -> PyTree:
        """Return a solution with a shape in place of each array."""
        shapes = (jax.ShapeDtypeStruct(leaf.shape, np.float32) for leaf in self.leaves)
        return self.structure.unflatten(shapes)

    def describe(self) -> list[Json]:
        """Return the name, shape and scale of each array, as JSON values."""
        return [
            {"name": name, "shape": list(leaf.shape), "log": leaf.log_bounds is not None}
            for name, leaf in zip(self.names, self.leaves, strict=True)
        ]

    def _parts(self, solutions: Solutions) -> list[Unchecked]:
        """List a pytree's arrays. It may be in the plain containers in which a file gives it."""
        with contextlib.suppress(ValueError):
            return list(self.structure.flatten_up_to(solutions))
        return list(self.structure.flatten_up_to(containers.put_into(self.example(), solutions)))


def leaf_name(path: KeyPath) -> str:
    """Return the name by which errors and files know a leaf, such as "layers.0.weight"."""
    return jax.tree_util.keystr(path, simple=True, separator=".") or "the solution"


def is_plain(structure: TreeDef) -> bool:
    """Say whether a pytree is made of dicts, lists and tuples alone, which a file can hold."""
    node = structure.node_data()
    plain = node is None or node[0] in (dict, list, tuple, type(None))
    return plain and all(map(is_plain, structure.children()))
