"""`jevo reproduce`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from jevo.cli.settings import parse_settings
from jevo.cli.studying import OUT_HELP, CheckpointSeconds, runner_for, say
from jevo.core import checks


def command(
    paper: Annotated[str | None, Argument(help="Leave it out to list the papers.")] = None,
    out: Annotated[Path | None, Option(metavar="DIR", help=OUT_HELP)] = None,
    quick: Annotated[bool, Option("--quick", help="Cut it to about two minutes.")] = False,
    runs: Annotated[int | None, Option(help="Runs of each cell, in place of the paper's.")] = None,
    seed: Annotated[int, Option(help="Fixes all runs.")] = 0,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="NAME=VALUE", help="A setting that the list of papers names."),
    ] = None,
    checkpoint_seconds: CheckpointSeconds = 60,
) -> None:
    """Run a paper's experiment, and set the measured figures beside the published ones."""
    # Imported here, so that the other commands start sooner.
    from jevo.papers.lab import Lab
    from jevo.papers.registry import PAPERS

    if paper is None:
        width = max(map(len, PAPERS))
        for name, each in PAPERS.items():
            adjustable = f" [--set {', '.join(each.adjustable)}]" if each.adjustable else ""
            print(f"{name:<{width}}  {each.title}{adjustable}")
        return
    chosen = PAPERS[checks.choice("paper", paper, PAPERS)]
    if out is None:
        raise ValueError(f"no folder given for the results: add --out {chosen.name}-results")
    Lab(
        chosen,
        out,
        quick=quick,
        runs=runs,
        seed=seed,
        settings=parse_settings("--set", settings),
        runner=runner_for(out, checkpoint_seconds),
        say=say,
    ).reproduce()
