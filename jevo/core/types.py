"""Names for the kinds of value that pass between modules."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

PyTree: TypeAlias = Any
"""Nested containers of arrays, whose structure is known only when the program runs."""
Tree = TypeVar("Tree")
"""A pytree whose structure a function keeps."""
TreeDef: TypeAlias = Any
"""A pytree's structure. JAX's own class has no type stubs."""
KeyPath: TypeAlias = tuple[Any, ...]
"""The way from a pytree's root to one of its leaves."""

Solutions: TypeAlias = Any
"""What an objective takes, or a batch of them: an array of genes, or a `TreeSpace`'s pytree."""
AnyArray: TypeAlias = Any
"""A NumPy array on the host, which compiled code sees as a JAX array."""
HostArray: TypeAlias = NDArray[Any]
"""A NumPy array of any dtype."""
Floats: TypeAlias = NDArray[np.floating[Any]]
"""A NumPy array in either precision."""
DType: TypeAlias = np.dtype[Any]
Index: TypeAlias = Any
"""Whatever may stand between an array's square brackets."""

Maximize: TypeAlias = bool | tuple[bool, ...]
"""Whether larger values are better; one flag for each objective only if they differ."""

UserFunction: TypeAlias = Callable[..., Any]
"""An objective, constraints, metrics or an operator. What it returns is checked at the call."""
Unchecked: TypeAlias = Any
"""What a user gave, or a user's function returned, before it is checked."""

Jaxpr: TypeAlias = Any
"""JAX's traced form of a function, open or closed."""
Equation: TypeAlias = Any
"""One operation of a jaxpr."""

Json: TypeAlias = dict[str, Any]
"""A mapping that `json.dumps` takes, such as the description of a problem."""
Device: TypeAlias = Any
"""A `jax.Device`, which has no type stubs."""

Setting: TypeAlias = Any
"""The value of one setting of an algorithm, a problem or a run. Its owner checks it."""
Settings: TypeAlias = dict[str, Setting]
"""Settings by name, as a constructor takes them."""
