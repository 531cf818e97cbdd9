"""Remembering a function's values, so that no point is paid for twice."""

import collections
import hashlib
from collections.abc import Callable

import jax
import numpy as np

from jevo.core import trees
from jevo.core.types import PyTree
from jevo.external.calls import Answers, Request, Value

_MOST_VALUES = 10**6
"""About 200 MB."""


class Memo:
    """The values that were used last, by a digest of all that the function was given."""

    def __init__(self) -> None:
        self._values: collections.OrderedDict[bytes, Value] = collections.OrderedDict()

    def answer(self, request: Request, ask: Callable[[Request], Answers]) -> Answers:
        """Answer a request, passing on to `ask` each point that is new, once."""
        shared = _digest((request.extras, request.convert is None))
        rows = (trees.take((request.solutions, request.keys), row) for row in range(len(request)))
        names = [_digest(row, shared) for row in rows]
        known = {name: self._values[name] for name in names if name in self._values}
        new = {name: row for row, name in enumerate(names) if name not in known}
        called, error = set(known), None
        if new:
            fresh = ask(request.part(np.array(list(new.values()))))
            known |= {name: v for name, v in zip(new, fresh.values, strict=True) if v is not None}
            called.update(name for name, made in zip(new, fresh.called, strict=True) if made)
            error = fresh.error
        for name, value in known.items():
            self._values[name] = value
            self._values.move_to_end(name)
        while len(self._values) > _MOST_VALUES:
            self._values.popitem(last=False)
        return Answers(list(map(known.get, names)), np.array([n in called for n in names]), error)


def _digest(tree: PyTree, prefix: bytes = b"") -> bytes:
    """Digest the arrays of a pytree. Any other leaf is the same object throughout a job."""
    hasher = hashlib.blake2b(prefix, digest_size=16)
    for leaf in jax.tree.leaves(tree):
        is_array = isinstance(leaf, np.ndarray | np.generic | bool)
        hasher.update(np.asarray(leaf).tobytes() if is_array else repr(id(leaf)).encode())
    return hasher.digest()
