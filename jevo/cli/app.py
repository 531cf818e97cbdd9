"""The commands put together, and what they all share: the cache, warnings and errors."""

import contextlib
import functools
import os
import sys
import warnings
from collections.abc import Callable
from typing import Annotated, Any

import jax
import platformdirs
import typer

from jevo._version import __version__
from jevo.cli import list as listing
from jevo.cli import reproduce, run, show, study
from jevo.cli.user_code import user_line
from jevo.engine.cluster import HostLostError
from jevo.engine.interruption import Interrupted

_PLAIN_ERRORS = (ValueError, TypeError, OSError, ImportError, HostLostError)

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _reporting_interruptions(command: Callable[..., None]) -> Callable[..., None]:
    """Say why a job stopped, and exit as shells expect, before Typer swallows the interrupt."""

    @functools.wraps(command)
    def guarded(**arguments: Any) -> None:
        try:
            command(**arguments)
        except Interrupted as interruption:
            print(interruption, file=sys.stderr)
            raise typer.Exit(128 + interruption.signal) from None

    return guarded


for _module in (run, listing, show, study, reproduce):
    app.command(_module.__name__.rpartition(".")[2])(_reporting_interruptions(_module.command))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"jevo {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Batched evolutionary optimisation in JAX."""


def _keep_compiled_programs() -> None:
    """Point JAX's compilation cache at the user's cache folder, unless it has one already."""
    if os.environ.get("JAX_COMPILATION_CACHE_DIR"):
        return
    # Without a cache everything still works, only more slowly.
    with contextlib.suppress(OSError):
        folder = platformdirs.user_cache_path("jevo", ensure_exists=True)
        if os.access(folder, os.W_OK):
            jax.config.update("jax_compilation_cache_dir", str(folder))
            jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)


def _print_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def main() -> None:
    """Run the command line. `JEVO_TRACEBACK=1` shows where an error came from."""
    warnings.showwarning = _print_warning
    _keep_compiled_programs()
    try:
        app(prog_name="jevo")
    except Exception as error:
        if os.environ.get("JEVO_TRACEBACK"):
            raise
        print(f"error: {describe_error(error)}", file=sys.stderr)
        sys.exit(1)


def describe_error(error: BaseException) -> str:
    """Return an error's message. One raised by the user's own code also gets its kind and line."""
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    notes = [note for note in getattr(error, "__notes__", ()) if "JAX has removed" not in note]
    place = user_line(error)
    ours = place is None and isinstance(error, _PLAIN_ERRORS)
    text = str(error) if ours else f"{type(error).__name__}: {error}"
    return "\n".join([f"{place}: {text}" if place else text, *notes])
