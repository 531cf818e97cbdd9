"""Solutions as pytrees: named parameters, or the weights of a network."""

import contextlib
import dataclasses
import math
import numbers
from collections.abc import Iterator

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike, NDArray

from jevo.core import checks
from jevo.core.conversion import as_array
from jevo.core.spaces.box import Box
from jevo.core.struct import static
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
from jevo.machine import require_memory
from jevo.storage.archive import Content


@dataclasses.dataclass(frozen=True)
class LogScale:
    """A positive parameter of a `TreeSpace`, searched evenly over its orders of magnitude.

    It is a scalar, or with `dim` a vector `(dim,)`. `lower` and `upper` are numbers.
    """

    lower: float
    upper: float
    dim: int | None = None

    def __post_init__(self) -> None:
        lower, upper = checks.real("lower", self.lower), checks.real("upper", self.upper)
        if not 0 < lower <= upper:
            raise ValueError(f"LogScale({lower:g}, {upper:g}) needs 0 < lower <= upper")
        dim = None if self.dim is None else checks.integer("dim", self.dim)
        vars(self).update(lower=lower, upper=upper, dim=dim)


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


class TreeSpace(Box):
    """Solutions with names and shapes. To an algorithm it is a `Box` of all their numbers.

    The objective, `initial` and `best_solution` use the structure of `parameters`. A batch has the
    same structure, with a leading axis on each array.

    Args:
        parameters: Nested dicts, lists or tuples whose leaves are a pair `(lower, upper)` for a
            scalar, a `Box` for a vector, or a `LogScale`.
    """

    _structure: TreeDef = static(default=None)
    _leaves: tuple[Leaf, ...] = static(default=())

    def __init__(self, parameters: PyTree) -> None:
        found, structure = jax.tree.flatten_with_path(parameters, is_leaf=_is_range)
        self._assemble(structure, [_read(_name(path), given) for path, given in found])

    @classmethod
    def like(cls, example: PyTree, lower: ArrayLike, upper: ArrayLike) -> "TreeSpace":
        """Return the space of pytrees shaped like `example`, such as a network's parameters.

        Each bound is one number for all, or a pytree like `example` of numbers or arrays.
        """
        found, structure = jax.tree.flatten_with_path(example)
        parts = []
        for (path, array), *bounds in zip(
            found, _each("lower", lower, structure), _each("upper", upper, structure), strict=True
        ):
            with _about(_name(path)):
                if not isinstance(array, numbers.Real) and not hasattr(array, "shape"):
                    raise TypeError(f"{array!r:.60} is not an array; leave it out of the example")
                shape = np.shape(array)
                require_memory(64 * math.prod(shape), f"the shape {shape}", "use a smaller one")
                low, high = (np.broadcast_to(as_array(bound), shape).ravel() for bound in bounds)
                parts.append((Leaf(shape), Box(low, high)))
        return cls._of(structure, parts)

    @classmethod
    def _of(cls, structure: TreeDef, parts: list[tuple[Leaf, Box]]) -> "TreeSpace":
        space = object.__new__(cls)
        space._assemble(structure, parts)
        return space

    def _assemble(self, structure: TreeDef, parts: list[tuple[Leaf, Box]]) -> None:
        if not parts:
            raise ValueError('there are no parameters; give some, as in {"rate": (0, 1)}')
        leaves, boxes = zip(*parts, strict=True)
        lower = np.concatenate([box.lower for box in boxes])
        upper = np.concatenate([box.upper for box in boxes])
        self._normalise(
            lower=lower, upper=upper, dim=len(lower), _structure=structure, _leaves=leaves
        )

    def decode(self, solutions: AnyArray) -> Solutions:
        """Turn genes `(..., dim)`, NumPy or JAX, into a pytree of arrays `(..., *shape)`."""
        parts = [leaf.decode(solutions[..., genes]) for leaf, genes in self._layout()]
        if isinstance(solutions, np.ndarray):
            parts = [part[()] for part in parts]
        return self._structure.unflatten(parts)

    def encode(self, solutions: Solutions) -> HostArray:
        """Turn a pytree, a batch or a list of pytrees into genes `(..., dim)`. Genes stay genes."""
        bare = jax.tree_util.treedef_is_leaf(self._structure)
        if isinstance(solutions, np.ndarray | jax.Array) and not bare:
            return as_array(solutions)
        try:
            arrays = [as_array(part) for part in self._structure.flatten_up_to(solutions)]
        except ValueError:
            if isinstance(solutions, list) and solutions:
                return np.stack([self.encode(solution) for solution in solutions])
            raise ValueError(
                f"a solution has the structure {jax.tree.structure(solutions)}; "
                f"give it that of the space, {self._structure}"
            ) from None
        batch = arrays[0].shape[: max(0, arrays[0].ndim - len(self._leaves[0].shape))]
        parts = []
        for name, leaf, array in zip(self._names(), self._leaves, arrays, strict=True):
            if array.shape != batch + leaf.shape:
                raise ValueError(f"{name} has shape {array.shape}; give {batch + leaf.shape}")
            parts.append(leaf.encode(array, batch))
        genes = np.concatenate(parts, axis=-1)
        single = all(array.dtype == np.float32 for array in arrays)
        return self._narrowed(genes) if single else genes

    def contains(self, solutions: Solutions) -> NDArray[np.bool_]:
        """Say, on the host, which genes `(..., dim)` or pytrees lie in the space: shape `(...)`."""
        is_genes = isinstance(solutions, np.ndarray | jax.Array)
        return super().contains(solutions if is_genes else self.encode(solutions))

    def describe(self) -> Json:
        """Return the box of the genes, and the name, shape and scale of each array, as JSON."""
        leaves = [
            {"name": name, "shape": list(leaf.shape), "log": leaf.log_bounds is not None}
            for name, leaf in zip(self._names(), self._leaves, strict=True)
        ]
        return super().describe() | {"type": "TreeSpace", "leaves": leaves}

    def _layout(self) -> Iterator[tuple[Leaf, slice]]:
        start = 0
        for leaf in self._leaves:
            yield leaf, slice(start, start := start + math.prod(leaf.shape))

    def _names(self) -> list[str]:
        numbered = self._structure.unflatten(range(len(self._leaves)))
        return [_name(path) for path, _ in jax.tree.leaves_with_path(numbered)]

    def _narrowed(self, genes: NDArray[np.float64]) -> NDArray[np.float32]:
        """Round to float32, so that no gene that was inside its bounds leaves them."""
        box, rounded = self.cast(np.float32), genes.astype(np.float32)
        inside = (genes >= self.lower) & (genes <= self.upper)
        return np.where(inside, np.clip(rounded, box.lower, box.upper), rounded)


def log_bounds(space: TreeSpace) -> list[tuple[float, float]]:
    """Return the bounds of the parameters on a log scale, as the user gave them."""
    return [leaf.log_bounds for leaf in space._leaves if leaf.log_bounds is not None]


def tree_space_to_parts(space: TreeSpace) -> Content | None:
    """Return the space as data for a file; None if it holds containers of the user's own."""
    if not _is_plain(space._structure):
        return None
    return {
        "skeleton": space._structure.unflatten(range(len(space._leaves))),
        "leaves": [
            vars(leaf) | {"lower": space.lower[genes], "upper": space.upper[genes]}
            for leaf, genes in space._layout()
        ],
    }


def tree_space_from_parts(parts: Content) -> TreeSpace:
    """Undo `tree_space_to_parts`."""
    leaves = [
        (Leaf(leaf["shape"], leaf["log_bounds"]), Box(leaf["lower"], leaf["upper"]))
        for leaf in parts["leaves"]
    ]
    return TreeSpace._of(jax.tree.structure(parts["skeleton"]), leaves)


def _is_plain(structure: TreeDef) -> bool:
    node = structure.node_data()
    plain = node is None or node[0] in (dict, list, tuple, type(None))
    return plain and all(map(_is_plain, structure.children()))


def _name(path: KeyPath) -> str:
    return jax.tree_util.keystr(path, simple=True, separator=".") or "the solution"


@contextlib.contextmanager
def _about(name: str) -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError) as error:
        raise type(error)(f"parameter {name}: {error}") from None


def _is_range(node: Unchecked) -> bool:
    if isinstance(node, tuple | list):
        return bool(node) and all(isinstance(item, numbers.Real | np.bool_) for item in node)
    return node is None or isinstance(node, Box) or hasattr(node, "sample")


def _read(name: str, given: Unchecked) -> tuple[Leaf, Box]:
    with _about(name):
        if isinstance(given, LogScale):
            leaf = Leaf(() if given.dim is None else (given.dim,), (given.lower, given.upper))
            return leaf, Box(np.log(given.lower), np.log(given.upper), given.dim or 1)
        if type(given) is Box:
            return Leaf((given.dim,)), given
        if isinstance(given, tuple | list) and any(
            isinstance(end, bool | np.bool_) for end in given
        ):
            raise TypeError(
                f"{given!r:.60} is not a range of real numbers; "
                "for a switch, search (0, 1) and compare with 0.5 in the objective"
            )
        if isinstance(given, tuple | list) and len(given) == 2:
            return Leaf(()), Box(given[0], given[1], dim=1)
        raise TypeError(
            f"{given!r:.60} is not a range; give a pair (lower, upper), a Box or a LogScale, "
            "or use TreeSpace.like(example, lower, upper)"
        )


def _each(name: str, bound: Unchecked, structure: TreeDef) -> list[Unchecked]:
    """Return a bound for each leaf."""
    if isinstance(bound, numbers.Real) or getattr(bound, "shape", None) == ():
        return [bound] * int(structure.num_leaves)
    try:
        return list(structure.flatten_up_to(bound))
    except ValueError:
        raise ValueError(
            f"{name}={bound!r:.60} must be a number, or a pytree like the example"
        ) from None
