"""`minimize` on ioh's 10-D BBOB problems: python -m bench.minimize_quality

The budget and the measure are those of `bench.bbob_quality`. The default search was tuned on
instances 1 to 5, so the others show how it does on problems that it has not met.
"""

import argparse
import functools

import ioh

import jevo
from bench.bbob_quality import BUDGET, DIM, FUNCTIONS, LABELS, PEERS, peer_error
from bench.harness import print_machine, print_table
from bench.targets import GROUPS, TARGETS, scores


def minimize_error(function, instance):
    problem = ioh.get_problem(function, instance, DIM, ioh.ProblemClass.BBOB)
    optimum = problem.optimum.y
    found = jevo.minimize(
        problem,
        problem.bounds,
        max_evaluations=BUDGET,
        target=optimum + TARGETS[-1] / 2,
        seed=100 * instance + function,
    )
    # ioh keeps its own account.
    assert found.nfev == problem.state.evaluations <= BUDGET
    return problem.state.current_best.y - optimum


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, nargs=2, default=(6, 10), help="first and last")
    parser.add_argument("--peers", nargs="*", default=[], choices=PEERS)
    arguments = parser.parse_args()
    first, last = arguments.instances
    contestants = {"jevo.minimize": minimize_error} | {
        LABELS[name]: functools.partial(peer_error, PEERS[name]) for name in arguments.peers
    }
    print_machine("cma", "scipy", "ioh")
    rows = [
        [label, *scores([[error(f, i) for i in range(first, last + 1)] for f in FUNCTIONS])]
        for label, error in contestants.items()
    ]
    title = f"Share of targets, {DIM}-D BBOB, instances {first} to {last}, {BUDGET:,} evaluations"
    print_table(title, ["method", "runs", "all", *GROUPS], rows)


if __name__ == "__main__":
    main()
