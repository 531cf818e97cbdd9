"""Reading TOML as people's editors save it."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeAlias

from jevo.core import checks
from jevo.core.types import Unchecked
from jevo.storage.encodings import wide_encoding

TomlTable: TypeAlias = dict[str, Unchecked]

_MOST_BYTES = 2**22


def read_toml(path: Path) -> TomlTable:
    """Return a file's tables, with tuples for its lists so that they may be static settings."""
    with path.expanduser().open("rb") as file:
        data = file.read(_MOST_BYTES + 1)
    if len(data) > _MOST_BYTES:
        raise ValueError(
            f"{path} has over {_MOST_BYTES:,} bytes; keep data in files of their own, and name them"
        )
    encoding = wide_encoding(data) or "utf-8"
    try:
        lines = re.split("\r\n?|\n", data.decode(encoding).lstrip("\ufeff"))
        document: TomlTable = _frozen(tomllib.loads("\n".join(lines)))
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise ValueError(
            f"line {line} of {path} is not {encoding.upper()} text; save the file as UTF-8"
        ) from None
    except RecursionError:
        raise ValueError(f"{path} nests its lists or tables too deeply; flatten them") from None
    except tomllib.TOMLDecodeError as error:
        # Escaped, so that a no-break space or a curly quote can be seen.
        place = re.search(r"at line (\d+)", str(error))
        shown = f"; the line is {lines[int(place[1]) - 1]!a:.100}" if place else ""
        raise ValueError(f"{path} is not valid TOML: {error}{shown}") from None
    return document


def _frozen(value: Unchecked) -> Unchecked:
    if isinstance(value, dict):
        return {key: _frozen(item) for key, item in value.items()}
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def table(name: str, value: Unchecked) -> TomlTable:
    """Return `value`, which must be a table."""
    if not isinstance(value, dict):
        raise ValueError(f"{name} must be a table of key = value, and not {value!r:.80}")
    return value


def is_one_of(key: str, known: Iterable[str]) -> bool:
    """Say whether `key` is one of `known`, in any letter case and with - or _."""
    return key.strip().casefold().replace("-", "_") in known


def with_known_keys(kind: str, given: Mapping[str, Unchecked], known: Iterable[str]) -> TomlTable:
    """Return a table with its keys spelt as in `known`. A misspelt one gets the nearest named."""
    found: TomlTable = {}
    for key, value in given.items():
        name = checks.choice(kind, key.replace("-", "_") if is_one_of(key, known) else key, known)
        if name in found:
            raise ValueError(f"{name!r} is given twice, once as {key!r}; keep one")
        found[name] = value
    return found
