"""Ways of dividing the dimensions among local CAs (the paper's Table 2)."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from jevo.core import checks
from jevo.core.types import Unchecked
from jevo.machine import require_memory

Division = str | Sequence[Sequence[int]]

_MOST_LISTED = 500_000
_BYTES_PER_DIMENSION = 200
_SHORT_NAMES = {
    "seq": "sequential",
    "jump": "jumping",
    "overlap": "overlapped",
    "log": "logarithmic",
    "custom": "customised",
    "customized": "customised",
}


def normalise(division: Unchecked) -> Division:
    """Check a division as far as that needs no dimension, and make it hashable."""
    if isinstance(division, str):
        scheme, count = _parse(division)
        return scheme if count is None else f"{scheme}-{count}"
    try:
        subsets = _listed(division)
    except TypeError:
        subsets = []
    if not subsets or not all(subsets):
        raise ValueError(
            f'division={division!r} must be a name such as "logarithmic", '
            "or non-empty lists of dimensions such as [[0, 1], [2]]"
        )
    return tuple(
        tuple(sorted({checks.integer("a dimension in division", axis, 0) for axis in subset}))
        for subset in subsets
    )


def divide(division: Division, dim: int, most: int) -> list[Sequence[int]]:
    """Return the dimensions of each local CA. A name with no count gives at most `most` CAs."""
    require_memory(_BYTES_PER_DIMENSION * dim, f"a division of dim={dim}", "use fewer dimensions")
    if not isinstance(division, str):
        _check_cover(division, dim)
        return list(division)
    scheme, count = _parse(division)
    if scheme == "customised":
        subsets = _customised(dim)
        if count not in (None, len(subsets)):
            raise ValueError(
                f"division={division!r}: at {dim} dimensions that scheme has {len(subsets)} "
                'local CAs; use "customised"'
            )
        return subsets
    limit = 2 * dim - 1 if scheme == "logarithmic" else dim
    if count is None:
        count = min(most, (dim + 1) // 2 if scheme == "overlapped" else limit)
    if count > limit:
        raise ValueError(
            f"division={division!r}: {dim} dimensions give at most {limit} local CAs; "
            f'use "{scheme}-{limit}" or "{scheme}"'
        )
    if scheme == "logarithmic":
        return list(itertools.islice(_halvings(dim), count))
    if scheme == "jumping":
        return [range(first, dim, count) for first in range(count)]
    blocks = _blocks(dim, count)
    if scheme == "sequential" or count == 1:
        return list(blocks)
    return [[*block, *blocks[(index + 1) % count]] for index, block in enumerate(blocks)]


def ownership(subsets: Sequence[Sequence[int]], dim: int) -> NDArray[np.bool_]:
    """Return which dimensions each local CA owns, shape `(CAs, dim)`."""
    owned = np.zeros((len(subsets), dim), bool)
    for row, subset in zip(owned, subsets, strict=True):
        row[list(subset)] = True
    return owned


def _listed(division: Iterable[Iterable[int]]) -> list[list[int]]:
    """Copy the subsets, up to the first empty one, without reading an endless one to its end."""
    subsets, room = [], _MOST_LISTED
    for subset in division:
        subsets.append(list(itertools.islice(subset, room + 1)))
        if (room := room - len(subsets[-1])) < 0:
            raise ValueError(
                f"division={division!r:.60} lists more than {_MOST_LISTED:,} dimensions; "
                'list fewer, or use a name such as "sequential"'
            )
        if not subsets[-1]:
            break
    return subsets


def _parse(name: str) -> tuple[str, int | None]:
    parts = re.fullmatch(r"(.*?)(?:[- _]?(\d+))?", name.strip().lower(), re.DOTALL)
    assert parts is not None
    word, digits = parts.groups()
    scheme = checks.choice("division", _SHORT_NAMES.get(word, word), _SHORT_NAMES.values())
    if digits is None:
        return scheme, None
    return scheme, checks.integer(f"the count in division {name!r}", int(digits))


def _blocks(dim: int, count: int) -> list[range]:
    """Cut into consecutive blocks, of which the first `dim % count` are one longer."""
    edges = [index * (dim // count) + min(index, dim % count) for index in range(count + 1)]
    return [range(*pair) for pair in itertools.pairwise(edges)]


def _halves(block: range) -> list[range]:
    middle = (len(block) + 1) // 2
    return [block[:middle], block[middle:]] if len(block) > 1 else []


def _halvings(dim: int) -> Iterator[range]:
    """Walk, breadth first, the tree that halves the dimensions down to single ones."""
    level = [range(dim)]
    while level:
        yield from level
        level = [half for block in level for half in _halves(block)]


def _customised(dim: int) -> list[Sequence[int]]:
    """All dimensions, both halves, the first half of each half, and every single dimension."""
    halves = _halves(range(dim))
    quarters = [quarter for half in halves for quarter in _halves(half)[:1]]
    groups = [block for block in (range(dim), *halves, *quarters) if len(block) > 1]
    return [*groups, *_blocks(dim, dim)]


def _check_cover(subsets: Sequence[Sequence[int]], dim: int) -> None:
    named = set(itertools.chain(*subsets))
    if max(named) >= dim:
        raise ValueError(
            f"division names dimension {max(named)}, but the space has {dim}; "
            f"number them from 0 to {dim - 1}"
        )
    if missing := sorted(set(range(dim)) - named):
        raise ValueError(
            f"division leaves out dimensions {missing[:10]}, which would never be searched; "
            "add them to a subset"
        )
