"""`jevo doctor`."""

import click

from jevo.cli.errors import describe_error
from jevo.cli.output import remark, say
from jevo.core import checks, forms
from jevo.doctor import subjects, system, trials
from jevo.study.tables.table import Entry, Table

_QUICK_CASES = ("de", "cmaes")
_DIM, _RUNS_ON_A_DEVICE = 30, 256
_HEADER = ("Case", "Verdict", "Runs that agree", "Resumes", "Device", "CPU", "Compiling (s)")


@click.command("doctor")
@click.argument("names", nargs=-1)
@click.option("--quick", is_flag=True, help="Time briefly, and by default only DE and CMA-ES.")
@click.pass_context
def command(context: click.Context, names: tuple[str, ...], quick: bool) -> None:
    """Check and time the algorithms on the device that is there.

    Each runs there and on the CPU with the same seeds, and is stopped and resumed. NAMES are
    algorithms from `jevo list`; by default all. The exit code is 1 if anything is wrong.
    """
    chosen = [checks.choice("name", name, subjects.cases()) for name in names]
    device = forms.local_devices()[0]
    on_cpu = device.platform == "cpu"
    runs = trials.COMPARED_RUNS if on_cpu else _RUNS_ON_A_DEVICE
    say("\n".join(f"- {line}" for line in system.description()))
    if complaint := system.unused_card():
        say(complaint)
    if on_cpu:
        say(
            "JAX uses no accelerator, so the CPU stands in for one, and runs its form of each step."
        )
    exact = trials.products_are_exact()
    say(f"Matrix products in objectives {'keep' if exact else 'DO NOT keep'} float32's digits.")

    cases = chosen or (_QUICK_CASES if quick else subjects.cases())
    rows = [_row(case, runs, seconds=0.2 if quick else 1) for case in cases]
    notes = [
        f"Device and CPU are millions of evaluations a second, in float32: {runs} runs on "
        f"{device.device_kind} in the accelerator's form, and {trials.COMPARED_RUNS} on the CPU's "
        f"cores. Of those, compared after {trials.COMPARED_GENERATIONS} generations, rounding may "
        "have sent a few another way."
    ]
    formats = {"Device": ".3g", "CPU": ".3g", "Compiling (s)": ".1f"}
    say(Table("jevo doctor", _HEADER, rows, notes, formats).markdown())
    context.exit(int(bool(complaint) or not exact or any(row[1] != "ok" for row in rows)))


def _row(case: str, runs: int, seconds: float) -> list[Entry]:
    remark(f"trying {case}")
    try:
        trial = trials.try_out(*subjects.subject(case, _DIM), runs, seconds)
    except Exception as error:
        # The other cases still have something to tell.
        say(f"{case} failed: {describe_error(error)}")
        return [case, "FAILED", *[None] * (len(_HEADER) - 2)]
    return [
        case,
        "ok" if trial.passed else "FAILED",
        trial.agreeing,
        "bit for bit" if trial.resumes else "differently",
        trial.speed / 1e6,
        trial.cpu_speed / 1e6,
        trial.compile_seconds,
    ]
