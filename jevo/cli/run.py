"""`jevo run`."""

import functools
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from jevo.cli import cache, tours, user_code
from jevo.cli.hosts import join_hosts
from jevo.cli.output import print_result
from jevo.cli.settings import parse_settings, whole_number
from jevo.cli.subjects import find_algorithm, find_problem, is_city_file
from jevo.core.files import check_writable
from jevo.engine import lowering
from jevo.engine.result import Result
from jevo.engine.run import run


def _count(text: str) -> Any:
    return Option(parser=whole_number, metavar="N", help=text)


def _pairs(option: str, text: str) -> Any:
    return Option(option, metavar="NAME=VALUE", help=f"{text} May be repeated.")


def command(
    algorithm: Annotated[str, Argument(help="A name from `jevo list`, or file.py:Class.")],
    problem: Annotated[
        str, Argument(help="A name from `jevo list`, file.py:function, or a TSPLIB or CSV file.")
    ],
    dim: Annotated[int | None, Option(help="Dimensions of the problem.")] = None,
    bounds: Annotated[
        tuple[float, float] | None, Option(metavar="LOWER UPPER", help="Bounds of every axis.")
    ] = None,
    shift: Annotated[int | None, Option(help="A seed that moves a built-in optimum.")] = None,
    maximize: Annotated[bool, Option("--maximize", help="Maximise your function.")] = False,
    algorithm_settings: Annotated[
        list[str] | None, _pairs("--set", "A setting of the algorithm.")
    ] = None,
    problem_settings: Annotated[
        list[str] | None, _pairs("--set-problem", "A setting of the problem.")
    ] = None,
    runs: Annotated[int, Option(help="Independent runs.")] = 1,
    seed: Annotated[int, Option(help="Fixes all runs.")] = 0,
    max_generations: Annotated[int | None, _count("Generations of each run.")] = None,
    max_evaluations: Annotated[int | None, _count("The budget of each run.")] = None,
    target: Annotated[float | None, Option(help="An objective value at which to stop.")] = None,
    dtype: Annotated[str | None, Option(help="float32 or float64.")] = None,
    batch_size: Annotated[int | None, Option(help="Runs that share one vmap.")] = None,
    initial: Annotated[
        list[Path] | None,
        Option(metavar="FILE.tour", help="A tour to start from. May be repeated."),
    ] = None,
    record: Annotated[
        list[str] | None, Option(help="Add a measure to the history: diversity.")
    ] = None,
    checkpoint: Annotated[
        Path | None, Option(metavar="DIR", help="Save the job here as it goes, and resume it.")
    ] = None,
    checkpoint_seconds: Annotated[float, Option(help="The time between saves.")] = 60,
    distributed: Annotated[
        bool, Option("--distributed", help="Share the runs with the same command on other hosts.")
    ] = False,
    out: Annotated[
        list[Path] | None,
        Option(help="Save the result here, or the best tour in FILE.tour. May be repeated."),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON, not a summary.")] = False,
) -> None:
    """Run an algorithm on a problem, many times."""
    if max_generations is None and max_evaluations is None:
        if not is_city_file(problem):
            raise ValueError("no limit given: add --max-generations or --max-evaluations")
        max_generations = tours.DEFAULT_GENERATIONS
    writes = join_hosts() if distributed else True
    paths = out if out and writes else []
    for path in paths:
        check_writable(path)
    flags = {"dim": dim, "bounds": bounds, "shift": shift, "maximize": maximize or None}
    settings = {name: value for name, value in flags.items() if value is not None}
    solver = find_algorithm(algorithm, parse_settings("--set", algorithm_settings))
    subject = find_problem(problem, settings | parse_settings("--set-problem", problem_settings))
    tours.check_suits(subject, [*(initial or ()), *filter(tours.is_tour, out or ())])
    job = functools.partial(
        run,
        solver,
        subject,
        runs=runs,
        seed=seed,
        max_generations=max_generations,
        max_evaluations=max_evaluations,
        target=target,
        dtype=dtype,
        batch_size=batch_size,
        initial=tours.starting_tours(subject, initial) if initial else None,
        record=record or (),
        checkpoint=checkpoint,
        checkpoint_seconds=checkpoint_seconds,
    )
    result = None
    try:
        with lowering.kept_in(None if user_code.any_loaded() else cache.lowered_folder()):
            result = job()
    except BaseException as error:
        # An interruption, or an error in a host function, brings the result so far with it.
        result = getattr(error, "result", None)
        raise
    finally:
        if isinstance(result, Result) and writes:
            _deliver(result, paths, as_json)


def _deliver(result: Result, paths: list[Path], as_json: bool) -> None:
    try:
        # The whole result goes first, since it holds the tour as well.
        for path in sorted(paths, key=tours.is_tour):
            if tours.is_tour(path):
                tours.save_best(result, path)
            else:
                result.save(path)
    finally:
        print_result(result, as_json)
