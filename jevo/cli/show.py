"""`jevo show`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from jevo.cli.output import print_result
from jevo.loading import load


def command(
    file: Annotated[Path, Argument(help="A file that jevo saved.")],
    as_json: Annotated[bool, Option("--json", help="Print JSON, not a summary.")] = False,
) -> None:
    """Summarise a saved result."""
    result = load(file)
    print_result(result, as_json)
    if not as_json:
        settings = result.settings["algorithm"]["settings"]
        print("settings:", ", ".join(f"{name}={value}" for name, value in settings.items()))
        print("made with:", ", ".join(f"{name} {v}" for name, v in result.versions.items()))
