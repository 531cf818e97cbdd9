"""Every algorithm for boxes, with its defaults, on 10-D BBOB: python -m bench.choosing

It prints the table of docs/choosing-an-algorithm.md, and draws its plot.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib import pyplot

import jevo
from bench.harness import print_machine, print_table
from bench.targets import GROUPS, TARGETS, scores, share_of_targets
from jevo.study import Study, compare, plots

DIM, BUDGET, EARLY = 10, 20_000, 2_000


def errors_after(study, name, evaluations):
    """Return `(problems, runs)`: the errors at the last snapshot within `evaluations`."""
    errors = []
    for problem in study.problems:
        result = study[name, problem]
        history, optimum = result.history, result.settings["problem"]["optimum"]
        so_far = np.where(history.evaluations <= evaluations, history.best_fitness, np.inf)
        errors.append(so_far.min(axis=1) - optimum)
    return np.array(errors)


def draw(study, names, path):
    """Draw the algorithms in three panels by rank, so that lines can be told apart."""
    figure, panels = pyplot.subplots(1, 3, figsize=(11, 3.8), sharey=True, layout="constrained")
    for ax, part in zip(panels, np.array_split(names, 3), strict=True):
        cells = {(str(name), p): study[name, p] for name in part for p in study.problems}
        plots.targets_reached(Study(cells), errors=TARGETS.tolist(), ax=ax)
        first = names.index(part[0]) + 1
        ax.set(
            xlim=(100, BUDGET), ylim=(0, 0.7), title=f"places {first} to {first + len(part) - 1}"
        )
        ax.label_outer()
    figure.savefig(path, dpi=90)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=1)
    parser.add_argument("--runs", type=int, default=5, help="on each problem")
    parser.add_argument("--plot", type=Path, default=Path("docs/images/bbob-targets.png"))
    parser.add_argument("--save", type=Path, help="a file in which to keep the study")
    arguments = parser.parse_args()
    print_machine()
    names = [
        n for n in jevo.algorithms.names(objectives=1) if jevo.Box in jevo.algorithms.get(n).spaces
    ]
    study = compare(
        names,
        jevo.problems.suite("bbob", dim=DIM, instances=range(1, arguments.instances + 1)),
        runs=arguments.runs,
        max_evaluations=BUDGET,
        target_error=TARGETS[-1],
    )
    if arguments.save:
        study.save(arguments.save)
    final = {name: errors_after(study, name, BUDGET) for name in names}
    names.sort(key=lambda name: -share_of_targets(final[name]).mean())
    early = {name: share_of_targets(errors_after(study, name, EARLY)).mean() for name in names}
    print_table(
        f"Share of {len(TARGETS)} targets reached, {DIM}-D BBOB, {BUDGET:,} evaluations",
        ["algorithm", "runs", "all", *GROUPS, f"all, after {EARLY:,}"],
        [[name, *scores(final[name]), f"{early[name]:.2f}"] for name in names],
    )
    draw(study, names, arguments.plot)


if __name__ == "__main__":
    main()
