"""Solutions as pytrees: named parameters, or the weights of a network."""

import contextlib
import dataclasses
import math
import numbers
from collections.abc import Iterator
from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike, NDArray

from jevo.core import checks
from jevo.core.conversion import as_array
from jevo.core.spaces.box import Box
from jevo.core.spaces.layout import Layout, Leaf, leaf_name
from jevo.core.spaces.reals import Reals
from jevo.core.spaces.space import Space
from jevo.core.struct import static
from jevo.core.types import AnyArray, HostArray, Json, PyTree, Solutions, TreeDef, Unchecked
from jevo.machine import require_memory

AnySpace = TypeVar("AnySpace", bound=Space)

_LEAVE_OUT = (
    "leave it out of the example, as equinox.partition(model, equinox.is_inexact_array) and "
    "nnx.split(model, nnx.Param, ...) do"
)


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


class TreeSpace(Box):
    """Solutions with names and shapes. To an algorithm it is a `Box` of all their numbers.

    The objective, `initial` and `best_solution` use the structure of `parameters`. A batch has the
    same structure, with a leading axis on each array.

    Args:
        parameters: Nested dicts, lists or tuples whose leaves are a pair `(lower, upper)` for a
            scalar, a `Box` for a vector, or a `LogScale`.
    """

    _layout: Layout = static(default=None)

    def __init__(self, parameters: PyTree) -> None:
        found, structure = jax.tree.flatten_with_path(parameters, is_leaf=_is_range)
        names = tuple(leaf_name(path) for path, _ in found)
        parts = [_read(name, given) for name, (_, given) in zip(names, found, strict=True)]
        layout = Layout(structure, names, tuple(leaf for leaf, _ in parts))
        self._normalise(**vars(_joined([box for _, box in parts])), _layout=layout)

    @classmethod
    def like(cls, example: PyTree, lower: ArrayLike, upper: ArrayLike) -> "TreeSpace":
        """Return the space of pytrees shaped like `example`, such as a network's parameters.

        Each bound is one number for all, or a pytree like `example` of numbers or arrays.
        """
        layout, boxes = layout_like(example), []
        ends = _each("lower", lower, layout.structure), _each("upper", upper, layout.structure)
        for name, leaf, *bounds in zip(layout.names, layout.leaves, *ends, strict=True):
            with _about(name):
                low, high = (_spread(bound, leaf) for bound in bounds)
                boxes.append(Box(low, high))
        return _laid_out(cls, _joined(boxes), layout)

    @staticmethod
    def around(example: PyTree, scale: ArrayLike) -> Reals:
        """Return the `Reals` of pytrees shaped like `example`, which is where a search starts.

        `scale`, the size of the first steps, is one number for all, or a pytree like `example` of
        numbers or arrays.
        """
        layout, parts = layout_like(example), []
        given = jax.tree.leaves(example), _each("scale", scale, layout.structure)
        for name, leaf, array, size in zip(layout.names, layout.leaves, *given, strict=True):
            with _about(name):
                if count := math.prod(leaf.shape):
                    parts.append(Reals(count, _real_numbers(array), _spread(size, leaf)))
        if not parts:
            raise ValueError("the example holds no numbers; give one with arrays to search")
        centre = np.concatenate([part.centre for part in parts])
        reals = Reals(len(centre), centre, np.concatenate([part.scale for part in parts]))
        return _laid_out(TreeReals, reals, layout)

    def decode(self, solutions: AnyArray) -> Solutions:
        """Turn genes `(..., dim)`, NumPy or JAX, into a pytree of arrays `(..., *shape)`."""
        return self._layout.decode(solutions)

    def encode(self, solutions: Solutions) -> HostArray:
        """Turn a pytree, a batch or a list of pytrees into genes `(..., dim)`. Genes stay genes."""
        genes, single = self._layout.encode(solutions)
        return self._narrowed(genes) if single else genes

    def contains(self, solutions: Solutions) -> NDArray[np.bool_]:
        """Say, on the host, which genes `(..., dim)` or pytrees lie in the space: shape `(...)`."""
        return super().contains(_as_genes(self, solutions))

    def describe(self) -> Json:
        """Return the box of the genes, and the name, shape and scale of each array, as JSON."""
        return super().describe() | {"type": "TreeSpace", "leaves": self._layout.describe()}

    def _narrowed(self, genes: NDArray[np.float64]) -> NDArray[np.float32]:
        """Round to float32, so that no gene that was inside its bounds leaves them."""
        box, rounded = self.cast(np.float32), genes.astype(np.float32)
        inside = (genes >= self.lower) & (genes <= self.upper)
        return np.where(inside, np.clip(rounded, box.lower, box.upper), rounded)


class TreeReals(Reals):
    """What `TreeSpace.around` makes: pytrees, which to an algorithm are the `Reals`."""

    _layout: Layout = static(default=None)

    def decode(self, solutions: AnyArray) -> Solutions:
        """Turn genes `(..., dim)`, NumPy or JAX, into a pytree of arrays `(..., *shape)`."""
        return self._layout.decode(solutions)

    def encode(self, solutions: Solutions) -> HostArray:
        """Turn a pytree, a batch or a list of pytrees into genes `(..., dim)`. Genes stay genes."""
        genes, single = self._layout.encode(solutions)
        return genes.astype(np.float32) if single else genes

    def contains(self, solutions: Solutions) -> NDArray[np.bool_]:
        """Say, on the host, which genes `(..., dim)` or pytrees are finite: shape `(...)`."""
        return super().contains(_as_genes(self, solutions))

    def describe(self) -> Json:
        """Return the `Reals` of the genes, and the name and shape of each array, as JSON."""
        return super().describe() | {"type": "TreeReals", "leaves": self._layout.describe()}


def layout_of(space: Space) -> Layout | None:
    """Return the layout of a space of pytrees; None for a space of plain vectors."""
    return space._layout if isinstance(space, TreeSpace | TreeReals) else None


def with_layout(vectors: Space, layout: Layout) -> Space:
    """Return the space of pytrees whose genes are the `vectors`, a `Box` or the `Reals`."""
    kind: type[Space] = TreeSpace if isinstance(vectors, Box) else TreeReals
    return _laid_out(kind, vectors, layout)


def layout_like(example: PyTree) -> Layout:
    """Return the layout of a pytree of arrays."""
    found, structure = jax.tree.flatten_with_path(example)
    for path, array in found:
        with _about(leaf_name(path)):
            if not isinstance(array, numbers.Real) and not hasattr(array, "shape"):
                raise TypeError(f"{array!r:.60} is not an array; {_LEAVE_OUT}")
            shape = np.shape(array)
            require_memory(64 * math.prod(shape), f"the shape {shape}", "use a smaller one")
    names = tuple(leaf_name(path) for path, _ in found)
    return Layout(structure, names, tuple(Leaf(np.shape(array)) for _, array in found))


def log_bounds(space: TreeSpace) -> list[tuple[float, float]]:
    """Return the bounds of the parameters on a log scale, as the user gave them."""
    return [leaf.log_bounds for leaf in space._layout.leaves if leaf.log_bounds is not None]


def _laid_out(kind: type[AnySpace], vectors: Space, layout: Layout) -> AnySpace:
    space = object.__new__(kind)
    space._normalise(**vars(vectors), _layout=layout)
    return space


def _joined(boxes: list[Box]) -> Box:
    return Box(np.concatenate([b.lower for b in boxes]), np.concatenate([b.upper for b in boxes]))


def _as_genes(space: Space, solutions: Solutions) -> AnyArray:
    return solutions if isinstance(solutions, np.ndarray | jax.Array) else space.encode(solutions)


def _spread(numbers: Unchecked, leaf: Leaf) -> HostArray:
    """Return one of the `numbers` for each gene of a leaf."""
    return np.broadcast_to(as_array(numbers), leaf.shape).ravel()


def _real_numbers(array: Unchecked) -> NDArray[np.float64]:
    """Return an example's array as genes. Counters and keys are no weights, so they are refused."""
    if hasattr(array, "dtype") and not jnp.issubdtype(array.dtype, jnp.floating):
        raise TypeError(f"it holds {array.dtype}; make it floats to search it, or {_LEAVE_OUT}")
    return as_array(array).astype(np.float64).ravel()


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
            "or use TreeSpace.like(example, lower, upper) or TreeSpace.around(example, scale)"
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
