"""Knowledge sources by name, for settings that come from the command line."""

from collections.abc import Sequence

from jevo.algorithms.cultural.knowledge.historic import Historic
from jevo.algorithms.cultural.knowledge.normative import Normative
from jevo.algorithms.cultural.knowledge.situational import Situational
from jevo.algorithms.cultural.knowledge.source import AnySource, KnowledgeSource
from jevo.algorithms.cultural.knowledge.topographic import Topographic
from jevo.core import checks

Sources = str | Sequence[str | AnySource]

_NAMED: dict[str, AnySource] = {
    "normative": Normative(),
    "topographic": Topographic(),
    "situational": Situational(),
    "historic": Historic(),
    "historic-invariant": Historic(invariant=True),
    "historic-frozen": Historic(frozen=True),
}


def resolve(sources: Sources) -> tuple[AnySource, ...]:
    """Turn a list of sources and names, or names with commas between them, into sources."""
    listed = sources.split(",") if isinstance(sources, str) else sources
    wanted = 'must list at least one source, such as ["normative", Historic(length=5)]'
    if not isinstance(listed, Sequence):
        raise TypeError(f"sources={sources!r:.80} {wanted}")
    if not listed:
        raise ValueError(f"sources={sources!r} {wanted}")
    return tuple(map(_one, listed))


def _one(source: object) -> AnySource:
    if isinstance(source, str):
        return _NAMED[checks.choice("knowledge source", source, _NAMED)]
    if not isinstance(source, KnowledgeSource):
        raise TypeError(
            f"sources holds {source!r:.80}; give a name or an instance of a KnowledgeSource, "
            "such as Historic()"
        )
    return source
