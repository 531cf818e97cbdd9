"""Algorithms for several objectives beside pymoo and pygmo: python -m bench.fronts [PART ...]

quality  The median hypervolume of the last population after 25,000 evaluations. Both sides have
         as many members. Objectives are scaled so that the optimal front runs from 0 to 1, and the
         volume ends at 1.1. Neither peer has MOCell, so its archive meets pymoo's NSGA-II.
speed    Evaluations in a second of one core's time, on ZDT1, taking turns with the peers.
memory   The peak of a process that runs 10,000 members for a few generations.

pymoo needs 20 minutes for 31 seeds of three algorithms, and 50 for MOEA/D. `--keep` saves its runs.
"""

import argparse
import time
from pathlib import Path

import numpy as np

from bench import front_peers
from bench.front_peers import CASES, EVALUATIONS
from bench.harness import isolated, peak_megabytes, print_machine, print_table

NAMES = ["nsga2", "nsga3", "moead", "sms-emoa", "mocell"]


def problem_of(case):
    import jevo

    dim, objectives = CASES[case]
    size = {"objectives": objectives} if objectives > 2 else {}
    return jevo.problems.get(case[:-1], function=int(case[-1]), dim=dim, **size)


def median_volume(populations, problem):
    import moocore

    nadir = np.max(problem.optimal_front, axis=0)
    known = (values[~np.isnan(values[:, 0])] for values in populations)
    return np.median([moocore.hypervolume(values / nadir, ref=1.1) for values in known])


def peer_population(name, case, seed, folder):
    if folder is None:
        return front_peers.pymoo_population(name, case, seed)
    if not (path := folder / f"{name}-{case}-{seed}.npy").exists():
        folder.mkdir(parents=True, exist_ok=True)
        np.save(path, front_peers.pymoo_population(name, case, seed))
    return np.load(path)


def quality(arguments):
    import jevo

    rows = []
    for name in arguments.algorithms:
        peer = "nsga2" if name == "mocell" else name
        seeds = range(arguments.moead_seeds if name == "moead" else arguments.seeds)
        for case in CASES:
            problem = problem_of(case)
            size = front_peers.population_size(name, problem.objectives)
            algorithm = jevo.algorithms.get(name, population_size=size)
            settings = {"max_evaluations": EVALUATIONS, "keep": ["population", "state"]}
            result = jevo.run(algorithm, problem, runs=arguments.seeds, progress=False, **settings)
            members = result.state.archive.cost if name == "mocell" else result.population.fitness
            ours = median_volume(members, problem)
            theirs = [peer_population(peer, case, seed, arguments.keep) for seed in seeds]
            theirs = median_volume(theirs, problem)
            front = median_volume(result.fronts.values, problem)
            figures = f"{ours:.4f}", f"{theirs:.4f}", f"{ours / theirs - 1:+.1%}", f"{front:.4f}"
            rows.append([name, case, size, *figures, len(seeds)])
    header = ["algorithm", "problem", "members", "jevo", "pymoo", "difference"]
    print_table(
        f"Median hypervolume of {arguments.seeds} seeds",
        [*header, "jevo's `front` of 100", "pymoo's seeds"],
        rows,
    )


def rates(names):
    """Return each contestant's best rate over a few rounds. The first call of each is untimed."""
    import jevo

    def ours(name):
        job = jevo.algorithms.get(name), problem_of("zdt1")
        settings = {"runs": 8, "max_evaluations": EVALUATIONS, "progress": False}
        return lambda seed: jevo.run(*job, seed=seed, **settings).evaluations.sum()

    def pygmo(seed):
        for run in range(2):
            front_peers.pygmo_nsga2(2 * seed + run)
        return 2 * EVALUATIONS

    def pymoo(seed):
        front_peers.pymoo_population("nsga2", "zdt1", seed, EVALUATIONS // 5)
        return EVALUATIONS // 5

    calls = {"pygmo's NSGA-II": pygmo, "pymoo's NSGA-II": pymoo} | {n: ours(n) for n in names}
    best = dict.fromkeys(calls, 0)
    for seed in range(6):
        for label, call in calls.items():
            began = time.process_time()
            rate = call(seed) / (time.process_time() - began)
            best[label] = max(best[label], rate * (seed > 0))
    return best


def speed(arguments):
    found = isolated(rates, arguments.algorithms, cores=1)
    pygmo, pymoo = list(found.values())[:2]
    rows = [[n, f"{r:,.0f}", f"{r / pygmo:.2f}", f"{r / pymoo:.0f}"] for n, r in found.items()]
    header = ["algorithm", "evaluations/s", "times pygmo's NSGA-II", "times pymoo's"]
    print_table("100 members on 30-D ZDT1, one core", header, rows)


def large_run(name):
    import jevo

    algorithm = jevo.algorithms.get(name, population_size=10_000)
    result = jevo.run(algorithm, problem_of("zdt1"), max_generations=3, progress=False)
    return peak_megabytes(), result.seconds / 3


def memory(arguments):
    found = {name: isolated(large_run, name, cores=1) for name in arguments.algorithms}
    rows = [[name, f"{peak:.0f}", f"{seconds:.2f}"] for name, (peak, seconds) in found.items()]
    print_table("10,000 members on ZDT1", ["algorithm", "peak MB", "seconds a generation"], rows)


def main():
    # A child process starts with its parent's peak of memory, so quality comes last.
    parts = {part.__name__: part for part in (memory, speed, quality)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--algorithms", nargs="+", choices=NAMES, default=NAMES)
    parser.add_argument("--seeds", type=int, default=31)
    parser.add_argument("--moead-seeds", type=int, default=31, help="of pymoo's MOEA/D")
    parser.add_argument("--keep", type=Path, metavar="DIR")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"{min(unknown)} is none of {', '.join(parts)}")
    print_machine("pymoo", "pygmo")
    for name, part in parts.items():
        if name in (arguments.parts or parts):
            part(arguments)


if __name__ == "__main__":
    main()
