"""`jevo reproduce`."""

from pathlib import Path

import click

from jevo.cli import options
from jevo.cli.inputs.settings import parse_settings
from jevo.cli.output import say, wrapped
from jevo.cli.studying import runner_for
from jevo.core import checks
from jevo.papers.lab import Lab
from jevo.papers.registry import PAPERS


@click.command("reproduce")
@click.argument("paper", required=False)
@options.OUT_FOLDER
@click.option("--quick", is_flag=True, help="Cut it to a few minutes.")
@click.option("--runs", type=int, help="Runs of each cell, in place of the paper's.")
@options.SEED
@options.settings("--set", "settings", "A setting that the list of papers names.")
@options.CHECKPOINT_SECONDS
@options.RECHECK
def command(
    paper: str | None,
    out: Path | None,
    quick: bool,
    runs: int | None,
    seed: int,
    settings: tuple[str, ...],
    checkpoint_seconds: float,
    recheck: bool,
) -> None:
    """Run a paper's experiment, and set the measured figures beside the published ones.

    Leave out PAPER to list the papers.
    """
    if paper is None:
        width = max(map(len, PAPERS))
        for name, each in PAPERS.items():
            adjustable = f" [--set {', '.join(each.adjustable)}]" if each.adjustable else ""
            print(wrapped(each.title + adjustable, f"{name:<{width}}  "))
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
        runner=runner_for(out, checkpoint_seconds, recheck),
        say=say,
    ).reproduce()
