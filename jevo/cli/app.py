"""The commands put together as one program."""

import gc
import os
import sys
import warnings
from typing import Annotated

import typer

from jevo._version import __version__
from jevo.cli import list as listing
from jevo.cli import reproduce, run, show, study
from jevo.cli.cache import keep_compiled_programs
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


def main() -> None:
    """Run the command line. `JEVO_TRACEBACK=1` shows where an error came from."""
    warnings.showwarning = print_warning
    keep_compiled_programs()
    # Imported modules hold no garbage, and searching them would slow tracing and the exit.
    gc.freeze()
    try:
        app(prog_name="jevo")
    except Exception as error:
        if os.environ.get("JEVO_TRACEBACK"):
            raise
        print(f"error: {describe_error(error)}", file=sys.stderr)
        sys.exit(1)
    finally:
        gc.freeze()
