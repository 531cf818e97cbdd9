"""What the command line keeps between calls, so that a repeated one starts quickly."""

import contextlib
import os
from pathlib import Path

import jax
import platformdirs


def keep_compiled_programs() -> None:
    """Point JAX's compilation cache at the user's cache folder, unless it has one already."""
    if os.environ.get("JAX_COMPILATION_CACHE_DIR"):
        return
    if folder := _writable(platformdirs.user_cache_path("jevo")):
        jax.config.update("jax_compilation_cache_dir", str(folder))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)


def lowered_folder() -> Path | None:
    """Return the place for lowered programs, inside JAX's cache; None if that is off or remote."""
    home = jax.config.values["jax_compilation_cache_dir"]
    if not (home and jax.config.values["jax_enable_compilation_cache"]) or "://" in home:
        return None
    return _writable(Path(home, "lowered"))


def _writable(folder: Path) -> Path | None:
    # Without a cache everything still works, only more slowly.
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else None
