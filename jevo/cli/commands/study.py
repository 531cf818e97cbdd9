"""`jevo study`."""

from pathlib import Path

import click

from jevo.cli import options
from jevo.cli.inputs.study_file import read_study
from jevo.cli.output import say
from jevo.cli.studying import runner_for
from jevo.storage.files import rescuing
from jevo.study.report.contents import standard_tables, write_report
from jevo.study.report.folder import Output
from jevo.study.report.ioh import check_static
from jevo.study.report.verdict import verdict
from jevo.study.running.cells import Cell
from jevo.study.study import Study
from jevo.study.tables.table import Table


@click.command("study")
@click.argument("file", type=options.PATH)
@options.OUT_FOLDER
@click.option("--check", is_flag=True, help="List the cells, and run nothing.")
@click.option("--ioh", is_flag=True, help="Also write DIR/ioh, for IOHanalyzer.")
@options.CHECKPOINT_SECONDS
@options.RECHECK
def command(
    file: Path, out: Path | None, check: bool, ioh: bool, checkpoint_seconds: float, recheck: bool
) -> None:
    """Compare algorithms on problems, and write tables, figures and a report.

    FILE is a TOML file of algorithms, problems and run settings.
    """
    plan = read_study(file)
    if ioh:
        check_static({cell.problem_label: cell.problem.describe() for cell in plan.cells})
    if check:
        say(_listing(plan.title, plan.cells))
        return
    if out is None:
        raise ValueError(f"no folder given for the results: add --out {file.stem}-results")
    study = Study(runner_for(out, checkpoint_seconds, recheck).run(plan.cells), plan.points)
    with rescuing(study.save, "study.npz"):
        output = Output(out)
        output.study("study", study)
    tables = standard_tables(study, plan.baseline)
    for name in ("summary", "tests", "comparison", "ranks"):
        if name in tables:
            say(tables[name])
    say(findings := verdict(study))
    if ioh:
        output.ioh(study)
    output.finish(write_report(study, plan.title, tables, findings, output))
    say(f"The report is {output.report}")


def _listing(title: str, cells: list[Cell]) -> Table:
    names = ["runs", "seed", "max_generations", "max_evaluations", "target", "dtype"]
    described = {cell.labels: cell.job().describe(0) for cell in cells}
    rows = [[*labels, *(job[name] for name in names)] for labels, job in described.items()]
    return Table(title, ["algorithm", "problem", *names], rows, formats={"target": ".12g"})
