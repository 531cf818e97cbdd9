"""The commands put together as one program."""

import gc
import importlib
import io
import os
import signal
import sys
import warnings

import click

from jevo._version import __version__
from jevo.cli import cache
from jevo.cli.errors import describe_error
from jevo.cli.output import remark
from jevo.core import checks
from jevo.engine.scheduling.signals import Interrupted

_COMMANDS = ["run", "list", "show", "study", "reproduce", "doctor"]


class _Commands(click.Group):
    """Imports a command's module only when it is called, so that `run` starts sooner."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return _COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            if ctx.resilient_parsing or cmd_name.startswith("-"):
                return None
            ctx.fail(f"No such command {cmd_name!r}. {checks.suggestion(cmd_name, _COMMANDS)}")
        command: click.Command = importlib.import_module(f"jevo.cli.commands.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> object:
        # Click would answer any interrupt with "Aborted!" and 1, where shells expect 128 + signal.
        try:
            return super().invoke(ctx)
        except Interrupted as interruption:
            print(interruption, file=sys.stderr)
            ctx.exit(128 + interruption.signal)
        except KeyboardInterrupt:
            ctx.exit(128 + signal.SIGINT)


@click.group(cls=_Commands, context_settings={"show_default": True, "max_content_width": 100})
@click.version_option(__version__, message="jevo %(version)s", help="Show the version.")
def app() -> None:
    """Batched evolutionary optimisation in JAX."""
    for stream in (sys.stdout, sys.stderr):
        # A name that the console cannot encode is escaped, and stops nothing.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    if not cache.heal(str(message)):
        remark(f"warning: {message}")


def main() -> None:
    """Run the command line. `JEVO_TRACEBACK=1` shows where an error came from."""
    warnings.showwarning = _show_warning
    warnings.filterwarnings("always", cache.DAMAGE_WARNING)
    cache.keep_compiled_programs()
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
        cache.trim()
        gc.freeze()
