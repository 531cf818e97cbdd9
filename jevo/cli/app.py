"""The commands put together as one program."""

import contextlib
import os
import sys
import warnings
from typing import Annotated

import jax
import platformdirs
import typer

from jevo._version import __version__
from jevo.cli import list as listing
from jevo.cli import reproduce, run, show, study
from jevo.cli.errors import describe_error, print_warning, reporting_interruptions

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


for _module in (run, listing, show, study, reproduce):
    app.command(_module.__name__.rpartition(".")[2])(reporting_interruptions(_module.command))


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


def main() -> None:
    """Run the command line. `JEVO_TRACEBACK=1` shows where an error came from."""
    warnings.showwarning = print_warning
    _keep_compiled_programs()
    try:
        app(prog_name="jevo")
    except Exception as error:
        if os.environ.get("JEVO_TRACEBACK"):
            raise
        print(f"error: {describe_error(error)}", file=sys.stderr)
        sys.exit(1)
