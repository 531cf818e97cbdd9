"""A whole Alpinist run against DEAP's Moving Peaks, which merely evaluates as many points.

Both get one core. DEAP's cost is the same for every point, so by default it evaluates a tenth of
them, and its time is multiplied by ten. `--whole` has it evaluate all.
"""

import argparse
import random
import time

from bench import harness

EVALUATIONS = 500_000
SETTINGS = [(10, 5000), (10, 1000), (50, 2500)]
"""Peaks and period: scenario II; the most tracking on the cheapest landscape; a middle case."""


def time_jevo(settings):
    import jevo

    timings = []
    for peaks, period in settings:
        problem = jevo.problems.get("moving-peaks", peaks=peaks, period=period)
        call = harness.jevo_call(jevo.algorithms.Alpinist(), problem, max_evaluations=EVALUATIONS)
        timings.append(harness.timed(call, repeats=2))
    return timings


def time_deap(settings, count):
    from deap.benchmarks import movingpeaks

    generator = random.Random(0)
    points = [[generator.uniform(0, 100) for _ in range(5)] for _ in range(count)]
    seconds = []
    for peaks, period in settings:
        scenario = {"npeaks": peaks, "period": period, "lambda_": 0, "uniform_height": 0}
        landscape = movingpeaks.MovingPeaks(5, generator, **movingpeaks.SCENARIO_2 | scenario)
        laps = []
        for _ in range(2):
            began = time.perf_counter()
            for point in points:
                landscape(point)
            laps.append(time.perf_counter() - began)
        seconds.append(min(laps) * EVALUATIONS / count)
    return seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--whole", action="store_true", help="have DEAP evaluate every point")
    count = EVALUATIONS if parser.parse_args().whole else EVALUATIONS // 10
    harness.print_machine("deap")
    ours = harness.isolated(time_jevo, SETTINGS, cores=1)
    theirs = harness.isolated(time_deap, SETTINGS, count, cores=1)
    harness.print_table(
        f"Seconds for {EVALUATIONS:,} evaluations on one core (DEAP timed on {count:,})",
        ["peaks", "period", "Alpinist, whole run", "DEAP, evaluating only", "ratio", "compiling"],
        [
            [
                *setting,
                f"{run.seconds:.2f}",
                f"{peer:.2f}",
                f"{peer / run.seconds:.1f}",
                f"{run.compile_seconds:.1f}",
            ]
            for setting, run, peer in zip(SETTINGS, ours, theirs, strict=True)
        ],
    )


if __name__ == "__main__":
    main()
