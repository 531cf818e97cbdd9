"""Reading TOML as people's editors save it."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from jevo.core import checks
from jevo.storage.encodings import wide_encoding


def read_toml(path: Path) -> dict[str, Any]:
    """Return a file's tables, with tuples for its lists so that they may be static settings."""
    data = path.expanduser().read_bytes()
    encoding = wide_encoding(data) or "utf-8"
    try:
        lines = re.split("\r\n?|\n", data.decode(encoding).lstrip("\ufeff"))
        document: dict[str, Any] = _frozen(tomllib.loads("\n".join(lines)))
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise ValueError(
            f"line {line} of {path} is not {encoding.upper()} text; save the file as UTF-8"
        ) from None
    except tomllib.TOMLDecodeError as error:
        # Escaped, so that a no-break space or a curly quote can be seen.
        place = re.search(r"at line (\d+)", str(error))
        shown = f"; the line is {lines[int(place[1]) - 1]!a:.100}" if place else ""
        raise ValueError(f"{path} is not valid TOML: {error}{shown}") from None
    return document


def _frozen(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _frozen(item) for key, item in value.items()}
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def table(name: str, value: Any) -> dict[str, Any]:
    """Return `value`, which must be a table."""
    if not isinstance(value, dict):
        raise ValueError(f"{name} must be a table of key = value, and not {value!r:.80}")
    return value


def spelt(key: str, known: Iterable[str]) -> bool:
    """Say whether `key` is one of `known`, in any letter case and with - or _."""
    return key.strip().casefold().replace("-", "_") in known


def keyed(kind: str, given: Mapping[str, Any], known: Iterable[str]) -> dict[str, Any]:
    """Return a table with its keys spelt as in `known`. A misspelt one gets the nearest named."""
    found: dict[str, Any] = {}
    for key, value in given.items():
        name = checks.choice(kind, key.replace("-", "_") if spelt(key, known) else key, known)
        if name in found:
            raise ValueError(f"{name!r} is given twice, once as {key!r}; keep one")
        found[name] = value
    return found
