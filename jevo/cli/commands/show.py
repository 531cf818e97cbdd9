"""`jevo show`."""

import json
from pathlib import Path

import click

from jevo.cli import options
from jevo.cli.output import print_result, say, strict_json
from jevo.loading import load
from jevo.results.result import Result
from jevo.study.report.contents import standard_tables
from jevo.study.report.verdict import verdict
from jevo.study.study import Study


@click.command("show")
@click.argument("file", type=options.PATH)
@options.AS_JSON
def command(file: Path, as_json: bool) -> None:
    """Summarise a saved result or study."""
    in_folder = file / "study.npz"
    loaded = load(in_folder if in_folder.is_file() else file)
    if isinstance(loaded, Study):
        _show_study(loaded, as_json)
    elif isinstance(loaded, Result):
        _show_result(loaded, as_json)
    else:
        raise ValueError(f"{file} holds an AskTell, which has no summary; open it with jevo.load")


def _show_result(result: Result, as_json: bool) -> None:
    print_result(result, as_json)
    if not as_json:
        settings = result.settings["algorithm"]["settings"]
        print("settings:", ", ".join(f"{name}={value}" for name, value in settings.items()))
        print("made with:", ", ".join(f"{name} {v}" for name, v in result.versions.items()))


def _show_study(study: Study, as_json: bool) -> None:
    if as_json:
        print(
            json.dumps(strict_json({"summary": study.summary().records(), "runs": study.records()}))
        )
    else:
        for table in standard_tables(study).values():
            say(table)
        say(verdict(study))
