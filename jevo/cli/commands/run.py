"""`jevo run`."""

from pathlib import Path

import click

from jevo.cli import cache, fronts, options, tours
from jevo.cli.hosts import join_hosts
from jevo.cli.inputs.settings import parse_settings, whole_number
from jevo.cli.inputs.subjects import find_algorithm, find_problem, is_city_file
from jevo.cli.output import print_result
from jevo.core.types import Setting
from jevo.engine.compiling import lowering
from jevo.engine.run import run
from jevo.results.result import Result
from jevo.storage.files import check_writable, rescuing


@click.command("run")
@click.argument("algorithm")
@click.argument("problem")
@click.option("--dim", type=int, help="Dimensions of the problem.")
@click.option("--bounds", type=(float, float), metavar="LOWER UPPER", help="Bounds of every axis.")
@click.option("--scale", type=float, help="For no bounds: the size of the first steps.")
@click.option("--centre", type=float, help="For no bounds: where every axis starts.")
@click.option("--shift", type=int, help="A seed that moves a built-in optimum.")
@click.option("--objectives", type=int, help="How many values your function, or DTLZ or WFG, has.")
@click.option("--maximize", is_flag=True, help="Maximise your function.")
@options.settings("--set", "algorithm_settings", "A setting of the algorithm.")
@options.settings("--set-problem", "problem_settings", "A setting of the problem.")
@click.option("--runs", default=1, help="Independent runs.")
@options.SEED
@click.option("--max-generations", type=whole_number, metavar="N", help="Generations of each run.")
@click.option("--max-evaluations", type=whole_number, metavar="N", help="The budget of each run.")
@click.option("--target", type=float, help="An objective value at which to stop.")
@click.option("--dtype", help="float32 or float64.")
@click.option("--batch-size", type=int, help="Runs that share one vmap.")
@click.option("--shard", default="runs", help="What devices share out: runs or population.")
@click.option(
    "--initial",
    type=options.PATH,
    multiple=True,
    metavar="FILE.tour",
    help="A tour to start from. May be repeated.",
)
@click.option("--record", multiple=True, help="Add a measure to the history: diversity.")
@click.option(
    "--checkpoint",
    type=options.PATH,
    metavar="DIR",
    help="Save the job here as it goes, and resume it.",
)
@options.CHECKPOINT_SECONDS
@options.RECHECK
@click.option("--distributed", is_flag=True, help="Share the runs with the same command elsewhere.")
@click.option(
    "--out",
    type=options.PATH,
    multiple=True,
    metavar="FILE",
    help="Save the result here, the best tour in FILE.tour, or the fronts of several objectives "
    "in FILE.csv. May be repeated.",
)
@options.AS_JSON
def command(
    algorithm: str,
    problem: str,
    algorithm_settings: tuple[str, ...],
    problem_settings: tuple[str, ...],
    initial: tuple[Path, ...],
    distributed: bool,
    out: tuple[Path, ...],
    as_json: bool,
    **given: Setting,
) -> None:
    """Run an algorithm on a problem, many times.

    ALGORITHM is a name from `jevo list`, or file.py:Class. PROBLEM is a name from `jevo list`,
    file.py:function, or a TSPLIB or CSV file.
    """
    if given["max_generations"] is None and given["max_evaluations"] is None:
        if not is_city_file(problem):
            raise ValueError("no limit given: add --max-generations or --max-evaluations")
        given["max_generations"] = tours.DEFAULT_GENERATIONS
    writes = join_hosts() if distributed else True
    paths = out if writes else ()
    for path in paths:
        check_writable(path)

    # What is left of the options after these are arguments of `jevo.run`.
    short = ("dim", "bounds", "scale", "centre", "shift", "objectives", "maximize")
    flags = {name: given.pop(name) for name in short}
    settings = {name: v for name, v in flags.items() if v is not None and v is not False}
    solver = find_algorithm(algorithm, parse_settings("--set", algorithm_settings))
    subject = find_problem(problem, settings | parse_settings("--set-problem", problem_settings))
    tours.check_suits(subject, [*initial, *filter(tours.is_tour, out)])
    starts = tours.starting_tours(subject, initial) if initial else None

    result = None
    try:
        with lowering.kept_in(cache.lowered_folder()):
            result = run(solver, subject, initial=starts, **given)
    except BaseException as error:
        # An interruption, or an error in a host function, brings the result so far with it.
        result = getattr(error, "result", None)
        raise
    finally:
        if isinstance(result, Result) and writes:
            _deliver(result, paths, as_json)


def _deliver(result: Result, paths: tuple[Path, ...], as_json: bool) -> None:
    def is_front(path: Path) -> bool:
        return result.fronts is not None and path.suffix.lower() == ".csv"

    try:
        # The whole result goes first, since it holds the tour and the fronts as well.
        with rescuing(result.save, "result.npz"):
            for path in sorted(paths, key=lambda path: tours.is_tour(path) or is_front(path)):
                if tours.is_tour(path):
                    tours.save_best(result, path)
                elif is_front(path):
                    fronts.save_fronts(result, path)
                else:
                    result.save(path)
    finally:
        print_result(result, as_json)
