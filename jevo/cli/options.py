"""Options that several commands have."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., None])

PATH = click.Path(path_type=Path, readable=False)
"""Whether a file can be used is found out by using it, with our own messages."""

AS_JSON = click.option("--json", "as_json", is_flag=True, help="Print JSON, not a summary.")
SEED = click.option("--seed", default=0, help="Fixes all runs.")
CHECKPOINT_SECONDS = click.option(
    "--checkpoint-seconds", default=60.0, help="The time between saves."
)
RECHECK = click.option(
    "--recheck/--no-recheck",
    default=True,
    help="Evaluate a few saved points again before saved work is trusted.",
)
OUT_FOLDER = click.option(
    "--out",
    type=PATH,
    metavar="DIR",
    help="The folder for the results. The same command carries on from what it holds.",
)


def settings(flag: str, name: str, text: str) -> Callable[[Command], Command]:
    """Return a repeatable option of the form NAME=VALUE, whose argument is called `name`."""
    return click.option(
        flag, name, multiple=True, metavar="NAME=VALUE", help=f"{text} May be repeated."
    )
