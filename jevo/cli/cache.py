"""What the command line keeps between calls, so that a repeated one starts quickly."""

import contextlib
import os
import re
from collections.abc import Iterable
from pathlib import Path

import jax
import platformdirs

DAMAGE_WARNING = r"Error reading persistent compilation cache entry for '(\w+)'"
"""How JAX reports an entry that it will compile again, but never replace."""

_MOST_BYTES = 2**28


def keep_compiled_programs() -> None:
    """Point JAX's compilation cache at the user's cache folder, unless it has one already."""
    if os.environ.get("JAX_COMPILATION_CACHE_DIR"):
        return
    if folder := _writable(_own_folder()):
        jax.config.update("jax_compilation_cache_dir", str(folder))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)


def lowered_folder() -> Path | None:
    """Return the place for lowered programs, inside JAX's cache; None if that is off or remote."""
    home = _jax_folder()
    return home and _writable(home / "lowered")


def heal(warning: str) -> bool:
    """Remove the entries of a program that JAX could not read, and say whether any went."""
    found, home = re.match(DAMAGE_WARNING, warning), _jax_folder()
    if found is None or home is None:
        return False
    # The warning names the function alone, so its entries for other jobs go too.
    return _remove(home.glob(f"{found[1]}-*-cache"))


def trim() -> None:
    """Remove the entries that were used longest ago, until the rest are within the bound.

    In a folder that the user named, JAX's entries are the user's own.
    """
    if (home := _jax_folder()) is None:
        return
    own = home.glob("*-cache") if home == _own_folder() else ()
    entries = {}
    for path in (*own, *home.glob("lowered/*")):
        with contextlib.suppress(OSError):
            entries[path] = path.stat()
    total = 0
    for path in sorted(entries, key=lambda p: -max(entries[p].st_atime, entries[p].st_mtime)):
        total += entries[path].st_size
        if total > _MOST_BYTES:
            _remove([path])


def _own_folder() -> Path:
    return platformdirs.user_cache_path("jevo")


def _jax_folder() -> Path | None:
    home = jax.config.values["jax_compilation_cache_dir"]
    is_local = home and jax.config.values["jax_enable_compilation_cache"] and "://" not in home
    return Path(home) if is_local else None


def _remove(paths: Iterable[Path]) -> bool:
    removed = False
    for path in paths:
        with contextlib.suppress(OSError):
            path.unlink()
            removed = True
    return removed


def _writable(folder: Path) -> Path | None:
    # Without a cache everything still works, only more slowly.
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else None
