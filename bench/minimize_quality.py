"""`minimize` on ioh's 10-D BBOB problems: python -m bench.minimize_quality

The budget and the measure are those of `bench.bbob_quality`. The default search was tuned on
instances 1 to 5, so the others show how it does on problems that it has not met.
"""

import argparse

import ioh

import jevo
from bench.bbob_quality import BUDGET, DIM, FUNCTIONS, LABELS, PEERS, peer_error, row
from bench.harness import print_machine, print_table
from bench.targets import GROUPS, TARGETS

INSTANCES = {"1 to 5": range(1, 6), "6 to 10": range(6, 11)}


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
    parser.add_argument(
        "--peers", nargs="*", default=[], choices=PEERS, help="on instances 6 to 10"
    )
    peers = parser.parse_args().peers
    print_machine("cma", "scipy", "ioh")
    rows = []
    for label, instances in INSTANCES.items():
        errors = [[minimize_error(f, i) for i in instances] for f in FUNCTIONS]
        rows.append([label, *row("jevo.minimize", errors)])
    for name in peers:
        peer = PEERS[name]
        errors = [[peer_error(peer, f, i) for i in INSTANCES["6 to 10"]] for f in FUNCTIONS]
        rows.append(["6 to 10", *row(LABELS[name], errors)])
    title = f"Share of {len(TARGETS)} targets reached, {DIM}-D BBOB, {BUDGET:,} evaluations"
    print_table(title, ["instances", "method", "runs", "all", *GROUPS], rows)


if __name__ == "__main__":
    main()
