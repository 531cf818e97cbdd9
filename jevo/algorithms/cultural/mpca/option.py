"""A setting that is a word, yet is traced, so that all its values share one compiled program."""

from collections.abc import Iterable

from jevo.core import Struct, checks, static
from jevo.core.types import AnyArray


class Option(Struct):
    """One of `words`, held as its `index`. It prints and compares as that word."""

    index: AnyArray
    words: tuple[str, ...] = static()

    @classmethod
    def of(cls, name: str, value: "str | Option", words: Iterable[str]) -> "Option":
        """Check the setting called `name`."""
        known = tuple(words)
        if isinstance(value, Option) and value.words == known:
            return value
        return cls(known.index(checks.choice(name, value, known)), known)

    def __str__(self) -> str:
        try:
            return str(self.words[self.index])
        except TypeError:
            return f"<traced {'/'.join(self.words)}>"

    def __repr__(self) -> str:
        return repr(str(self))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, str | Option) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))
