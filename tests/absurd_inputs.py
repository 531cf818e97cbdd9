"""Tries every absurd input under a 2 GB cap, and prints as JSON how each ended.

`test_limits.py` runs this in a process of its own, since a cap cannot be lifted again.
"""

import gzip
import itertools
import json
import reprlib
import resource
import sys
import time
import zipfile
from pathlib import Path

import numpy as np

import jevo
from jevo import algorithms, problems
from jevo.algorithms.cultural import Historic
from jevo.cli.inputs.study_file import read_study
from jevo.operators import Grid, neighbour_table
from jevo.study import plots, statistics, takeover_curves, takeover_time

HUGE = 2**30
ENDLESS = range(1, 10**10)
TSP = "TYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
MATRIX = "EDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n"

# The name of an algorithm, its settings, the dimension, and what the refusal must say.
RUNS = [
    *(
        (name, {"population_size": HUGE}, 10, f"population_size={HUGE}")
        for name in algorithms.names()
        if name != "amqso"
    ),
    ("cmaes", {}, 10**5, "dim=100000"),
    ("cmaes", {"max_population_size": HUGE}, 10, f"max_population_size={HUGE}"),
    ("lshade", {}, 10**5, "dim=100000"),
    ("lshade", {"memory_size": HUGE}, 10, f"memory_size={HUGE}"),
    ("pso", {"population_size": HUGE, "topology": "square"}, 1, f"population_size={HUGE}"),
    ("hmpca", {}, 10**6, "dim=1000000"),
    ("hmpca", {"belief_size": 10**6}, 10, "belief_size=1000000"),
    ("hmpca", {"division": [ENDLESS]}, 10, "division=[range"),
    ("hmpca", {"division": itertools.repeat([0])}, 10, "division=repeat"),
    ("ca", {"sources": [Historic(length=HUGE)]}, 10, f"length={HUGE}"),
    ("mpca", {"population_size": 10**5, "islands": 10**4, "topology": "mesh"}, 2, "islands=10000"),
    ("cga", {"population_size": 10**6, "radius": 500}, 2, "radius=500"),
    (
        "hcga",
        {"population_size": 10**6, "islands": 10**6, "topology": "mesh"},
        2,
        "islands=1000000",
    ),
    ("moead", {"population_size": 10**6, "neighbours": 10**6}, 2, "neighbours=1000000"),
    ("mocell", {"population_size": 10**6, "radius": 500}, 2, "radius=500"),
    ("2pga", {"middle_sizes": ENDLESS}, 2, "middle_sizes"),
    ("2pga", {"offspring": ENDLESS}, 2, "offspring"),
    ("amqso", {"max_swarms": HUGE}, 2, f"max_swarms={HUGE}"),
    ("amqso", {"swarm_size": HUGE}, 2, f"swarm_size={HUGE}"),
    ("alpinist", {"history_length": HUGE}, 2, f"history_length={HUGE}"),
    ("alpinist", {"tracked_peaks": HUGE}, 2, f"tracked_peaks={HUGE}"),
    ("cellular-de", {"partitions": HUGE}, 2, f"partitions={HUGE}"),
    ("islands", {"algorithm": algorithms.DE(), "count": HUGE}, 2, f"count={HUGE}"),
    (
        "islands",
        {"algorithm": algorithms.PSO(), "count": 10**5, "topology": "mesh"},
        2,
        "count=100000",
    ),
]

# A reader, the start of a file, what then repeats for 512 MB, and what the refusal must say.
FILES = [
    (problems.read_tsplib, TSP, "1 0 0\n", "line 8: NODE_COORD_SECTION has more than the 3 cities"),
    (problems.read_tsplib, TSP, "1 ", "more than the 3 cities"),
    (problems.read_tsplib, TSP, "1", "no space or line break"),
    (problems.read_tsplib, TSP, "\n", "blank lines"),
    (problems.read_tsplib, TSP, " ", "blank lines"),
    (problems.read_tsplib, TSP, "COMMENT: a\n", "comment"),
    (problems.read_tsplib, TSP, "1 0 0" + " " * 100_000 + "\n", "padding"),
    (problems.read_tsplib, "DIMENSION: 3\n" + MATRIX, "1\n", "more than the 9 weights"),
    (problems.read_tsplib, MATRIX, "1\n", "before any DIMENSION"),
    (problems.read_tsplib, "NODE_COORD_SECTION\n", "1 0 0\n", "before any DIMENSION"),
    (problems.read_tsplib, "x,y\n", "1,2\n", "too many rows"),
    (problems.read_tsplib, "x,y\n", "1, ", "characters in a row"),
    (problems.read_tsplib, "x,y\n", "1," * 10_000 + "\n", "characters in a row"),
    (problems.read_tour, "DIMENSION: 3\nTOUR_SECTION\n", "1\n", "more than the 3 cities"),
    (problems.read_tour, "TOUR_SECTION\n", "-1\n", "before any DIMENSION"),
]


def build(name, settings):
    return algorithms.Islands(**settings) if name == "islands" else algorithms.get(name, **settings)


def run(name, settings, dim):
    algorithm = build(name, settings)
    problem = jevo.Problem(sum, jevo.Box(0, 1, dim), objectives=algorithm.objective_counts[0])
    jevo.run(algorithm, problem, max_generations=1)


def ask(name, settings, dim):
    algorithm = build(name, settings)
    jevo.AskTell(algorithm, jevo.Box(0, 1, dim), objectives=algorithm.objective_counts[0]).ask()


def get(name, settings):
    problems.get(name, **settings)


def bomb(path, start, repeated):
    """Write a small gzip file, of many members, that unpacks to 512 MB."""
    member = gzip.compress((repeated * (2**20 // len(repeated))).encode(), 1)
    path.write_bytes(gzip.compress(start.encode()) + member * 512)
    return path


def written(path, text):
    path.write_text(text)
    return path


def cases(folder):
    """Yield what each refusal must say, the function, and its arguments."""
    for name in set(problems.names()) - {"spring", "welded-beam"}:
        yield f"dim={HUGE}", get, name, {"dim": HUGE}
    for name in ("dtlz", "wfg"):
        yield f"objectives={HUGE}", get, name, {"objectives": HUGE}
    yield f"dim={HUGE + 20}", get, "wfg", {"position": HUGE}
    yield f"front_size={HUGE}", get, "zdt", {"front_size": HUGE}
    yield (
        "optimal_front",
        lambda: jevo.Problem(
            sum, jevo.Box(0, 1, 2), objectives=2, optimal_front=np.broadcast_to(0.0, (HUGE, 2))
        ),
    )
    yield f"{HUGE} directions", jevo.operators.reference_directions, 3, HUGE
    yield "dim=100000", get, "bbob", {"dim": 10**5}
    yield "dim=3500", get, "bbob", {"dim": 3500, "function": 10}
    yield f"peaks={HUGE}", get, "moving-peaks", {"peaks": HUGE}
    yield f"peaks={HUGE}", get, "gmpb", {"peaks": HUGE}
    yield "dim=10000", get, "gmpb", {"dim": 10**4}
    yield "bounds=range", get, "sphere", {"bounds": ENDLESS}
    yield "rows", get, "tsp", {"coordinates": ENDLESS}
    yield "columns", get, "tsp", {"distances": [ENDLESS]}
    yield "columns", get, "tsp", {"distances": np.broadcast_to(1.0, (3, HUGE))}
    for instances in (ENDLESS, itertools.count(1), itertools.repeat(1), range(1, 50_000)):
        yield "instances=", lambda given: problems.suite("bbob", instances=given), instances
    yield "dim=2000", lambda: problems.suite("bbob", dim=2000, instances=range(1, 16))
    for (name, settings, dim, says), entry in itertools.product(RUNS, (run, ask)):
        yield says, entry, name, settings, dim
    yield f"count={HUGE}", neighbour_table, "ring", HUGE
    yield "count=100000", neighbour_table, "mesh", 10**5
    yield "radius=500", lambda: Grid(None, np.ones((500, 500), bool), radius=500).table
    for values in (ENDLESS, itertools.count(4)):
        yield "grid['population_size']", jevo.sweep, "de", {"population_size": values}, "sphere"
    yield (
        "1,000,000 points",
        jevo.sweep,
        "de",
        dict.fromkeys(("dither", "scale_factor"), range(1000)),
        "sphere",
    )
    yield "200,000 algorithms", jevo.compare, itertools.count(), "sphere"
    yield f"generations={HUGE}", takeover_curves, algorithms.CGA(), HUGE
    yield f"runs={HUGE}", lambda: takeover_time(algorithms.CGA(), runs=HUGE)
    yield f"population_size={HUGE}", takeover_time, algorithms.CGA(population_size=HUGE)
    yield "errors=range", lambda: plots.targets_reached(None, errors=ENDLESS)
    yield "solution of length", plots.tour, problems.get("tsp"), ENDLESS
    yield "numbers with", statistics.summarise, ENDLESS
    yield "a tour of", problems.write_tour, folder / "a.tour", ENDLESS
    yield "bytes", read_study, Path("/dev/zero")
    yield "too deeply", read_study, written(folder / "a.toml", "a = " + "[" * 100_000)
    yield "not text", problems.read_tsplib, "/dev/zero"
    serials = written(folder / "a.csv", f"1,0,0\n2,0,1\n{10**12},1,1\n")
    yield "3 columns hold numbers", problems.read_tsplib, serials
    for reader, start, repeated, says in FILES:
        yield says, reader, bomb(folder / "a.gz", start, repeated)
    yield from engine_cases(folder)


def archive(path, shape, body):
    """A compressed file whose one array claims `shape`."""
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file,
        file.open("jevo.json.npy", "w") as member,
    ):
        header = {"descr": "|u1", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(member, header)
        member.write(body)
    return path


def engine_cases(folder):
    def run(space=jevo.Box(0, 1, dim=2), **settings):  # noqa: B008
        jevo.run(algorithms.SPGA(), jevo.Problem(np.sum, space), max_generations=1, **settings)

    yield f"dim={HUGE}", jevo.Box, 0, 1, HUGE
    yield f"dim={HUGE}", jevo.TreeSpace, [jevo.LogScale(1, 2, HUGE)]
    yield f"({HUGE},)", jevo.TreeSpace.like, np.broadcast_to(0.0, HUGE), 0, 1
    yield "range(1, ", jevo.Box, ENDLESS, 1
    yield f"dim={HUGE}", run, jevo.Discrete(2, HUGE)
    yield "dim=10000000", run, jevo.Permutation(10**7)
    yield f"runs={HUGE}", lambda: run(runs=HUGE)
    yield f"batch_size={HUGE}", lambda: run(batch_size=HUGE)
    yield "initial", lambda: run(initial=np.broadcast_to(0.0, (HUGE, 2)))
    yield f"workers={HUGE}", lambda: jevo.host(sum, workers=HUGE)
    yield "bounds", jevo.minimize, sum, itertools.repeat((0, 1))
    yield "bounds", jevo.minimize, sum, np.broadcast_to([0, 1], (HUGE, 2))
    yield f"dim={HUGE}", lambda: jevo.Reals(HUGE)
    yield "shape", lambda: jevo.TreeSpace.around(np.broadcast_to(0.0, (HUGE, 2)), 1)
    yield "2000000", lambda: jevo.minimize(sum, jevo.Box(0, 1, dim=2 * 10**6))
    yield "too short", jevo.load, archive(folder / "a.npz", (2**40,), b"")
    yield "memory", jevo.load, archive(folder / "b.npz", (10**8,), bytes(10**8))
    yield "not a jevo file", jevo.load, "/dev/zero"


def outcomes(folder):
    for says, function, *arguments in cases(folder):
        began, error = time.process_time(), None
        try:
            function(*arguments)
        except Exception as raised:
            error = raised
        yield {
            "case": f"{function.__name__}{reprlib.repr(arguments)}",
            "says": says,
            "refused": isinstance(error, ValueError),
            "message": str(error),
            "seconds": time.process_time() - began,
        }


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)
    for outcome in outcomes(Path(sys.argv[1])):
        print(json.dumps(outcome), flush=True)
