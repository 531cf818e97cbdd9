"""How a job's cost grows, and what checkpoints add: python -m bench.scaling"""

import argparse
import tempfile
import time

from bench.harness import isolated, jevo_call, peak_megabytes, print_machine, print_table, timed


def work():
    import jevo

    return jevo.algorithms.DE(), jevo.problems.get("rastrigin", dim=30)


def time_job(runs, generations):
    return timed(jevo_call(*work(), runs=runs, max_generations=generations), 2)


def checkpoint_cost(seconds):
    """Run one long job with checkpoints, and time all in it that is not a chunk of generations.

    Two long jobs differ by more than a checkpoint costs, so their difference would show nothing.
    """
    import jevo
    from jevo.engine.checkpoints import folder
    from jevo.engine.scheduling import placement, scheduler

    runs = 256
    generations = int(1.1 * 1000 * seconds / time_job(runs, 1000).seconds)
    advance, save = scheduler.Crew._advance_chunk, folder.Checkpoints.save
    busy, saves = [], []

    def timing(function, log):
        def call(*arguments):
            began = time.perf_counter()
            answer = function(*arguments)
            log.append(time.perf_counter() - began)
            return answer

        return call

    scheduler.Crew._advance_chunk = timing(advance, busy)
    folder.Checkpoints.save = timing(save, saves)
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        result = jevo.run(*work(), runs=runs, max_generations=generations, checkpoint=folder)
        total = time.perf_counter() - began
    threads = min(placement.cores(), runs // result.settings["batch_size"])
    return total, len(saves), sum(saves), 1 - sum(busy) / threads / total


def count_past_32_bits():
    import jevo

    budget = 2**31 + 12_345
    algorithm, problem = jevo.algorithms.DE(population_size=4000), jevo.problems.get("step", dim=1)
    result = jevo.run(algorithm, problem, max_evaluations=budget, progress=False)
    return budget, int(result.evaluations[0]), int(result.generations[0]), peak_megabytes()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=65, help="length of the checkpointed job")
    seconds = parser.parse_args().seconds
    print_machine()
    sizes = [(1000, 100), (10_000, 100), (1000, 1000)]
    timings = [isolated(time_job, *size) for size in sizes]
    print_table(
        "DE on the 30-D Rastrigin function",
        ["runs", "generations", "seconds", "ratio", "peak MB"],
        [
            [
                *size,
                f"{t.seconds:.2f}",
                f"{t.seconds / timings[0].seconds:.1f}",
                f"{t.peak_megabytes:.0f}",
            ]
            for size, t in zip(sizes, timings, strict=True)
        ],
    )
    total, count, saving, lost = isolated(checkpoint_cost, seconds)
    print_table(
        "256 runs with checkpoints at the default interval",
        ["seconds", "checkpoints", "seconds writing", "all time outside chunks"],
        [[f"{total:.0f}", count, f"{saving:.3f}", f"{lost:.1%}"]],
    )
    budget, counted, generations, peak = isolated(count_past_32_bits)
    print_table(
        "One run of 4,000 members past 2^31 evaluations",
        ["budget", "counted", "generations", "generations expected", "peak MB"],
        [[budget, counted, generations, (budget - 1) // 4000, f"{peak:.0f}"]],
    )


if __name__ == "__main__":
    main()
