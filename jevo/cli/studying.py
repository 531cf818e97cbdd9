"""What `jevo study` and `jevo reproduce` share."""

from pathlib import Path

from jevo.cli.output import remark
from jevo.core import checks, forms
from jevo.results.result import Result
from jevo.study.escaping import one_line
from jevo.study.running.cells import Cell
from jevo.study.running.runner import Runner


def runner_for(out: Path, checkpoint_seconds: float, recheck: bool) -> Runner:
    """Return a runner that keeps each cell in `out`, and says so on standard error."""
    return Runner(
        folder=out,
        checkpoint_seconds=checks.real("--checkpoint-seconds", checkpoint_seconds, 0),
        recheck=recheck,
        # A CPU gains nothing from batching cells, and one at a time they are kept sooner.
        together=forms.for_accelerator(),
        announce=_announce,
    )


def _announce(cell: Cell, result: Result, kept: bool, number: int, total: int) -> None:
    how = "kept from before" if kept else f"ran in {result.compile_seconds + result.seconds:.1f} s"
    line = f"[{number}/{total}] {cell.algorithm_label} on {cell.problem_label}: {how}"
    remark(one_line(line))
