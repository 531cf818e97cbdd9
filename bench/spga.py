"""`spga` against the same GA in DEAP, on the 2PGA paper's 50-D Rastrigin.

python -m bench.spga
"""

import math
import random

import numpy as np

from bench.harness import isolated, jevo_call, print_machine, print_table, timed

DIM, SIZE, MUTATION_RATE, GENERATIONS = 50, 100, 0.1, 300
LOWER, UPPER, AMPLITUDE = -20, 30, 100
JEVO_RUNS, DEAP_RUNS = 128, 2


def time_jevo(dtype):
    import jevo

    problem = jevo.problems.get("rastrigin", dim=DIM, bounds=(LOWER, UPPER), amplitude=AMPLITUDE)
    algorithm = jevo.algorithms.SPGA(population_size=SIZE, mutation_rate=MUTATION_RATE)
    settings = {"runs": JEVO_RUNS, "max_generations": GENERATIONS, "dtype": dtype}
    return timed(jevo_call(algorithm, problem, **settings))


def _rastrigin_of_list(x):
    return (sum([g * g + AMPLITUDE * (1 - math.cos(math.tau * g)) for g in x]),)


def _rastrigin_of_array(x):
    x = np.asarray(x)
    return (x @ x + AMPLITUDE * (DIM - np.cos(math.tau * x).sum()),)


def _blend_lists(first, second, share):
    return [u - share * (u - v) for u, v in zip(first, second, strict=True)]


def _blend_arrays(first, second, share):
    return first - share * (first - second)


def time_deap(genome):
    """Children are built afresh, which spares DEAP the deep copies of `toolbox.clone`."""
    from deap import base, creator, tools

    creator.create("Cost", base.Fitness, weights=(-1.0,))
    creator.create("Member", list if genome == "list" else np.ndarray, fitness=creator.Cost)
    toolbox = base.Toolbox()
    toolbox.register("gene", random.uniform, LOWER, UPPER)
    toolbox.register("member", tools.initRepeat, creator.Member, toolbox.gene, DIM)
    toolbox.register("evaluate", _rastrigin_of_list if genome == "list" else _rastrigin_of_array)
    toolbox.register("blend", _blend_lists if genome == "list" else _blend_arrays)

    def evaluated(members):
        for member in members:
            member.fitness.values = toolbox.evaluate(member)
        return members

    def one_run():
        members = evaluated([toolbox.member() for _ in range(SIZE)])
        for _ in range(GENERATIONS):
            members = tools.selBest(members, SIZE // 2)
            for first, second in zip(members[::2], members[1::2], strict=True):
                share = random.random()
                members.append(creator.Member(toolbox.blend(first, second, share)))
                members.append(creator.Member(toolbox.blend(second, first, share)))
            for member in members[1:]:
                if random.random() < MUTATION_RATE:
                    member[random.randrange(DIM)] = toolbox.gene()
            evaluated(members)
        return tools.selBest(members, 1)[0].fitness.values[0]

    def call(seed):
        random.seed(seed)
        return DEAP_RUNS * SIZE * (GENERATIONS + 1), [one_run() for _ in range(DEAP_RUNS)]

    return timed(call)


def main():
    print_machine("deap")
    peers = {
        f"DEAP, {genome}s": isolated(time_deap, genome, cores=1) for genome in ("list", "array")
    }
    ours = {
        "jevo, float32, one core": isolated(time_jevo, "float32", cores=1),
        "jevo, float64, one core": isolated(time_jevo, "float64", cores=1),
        "jevo, float32, all cores": isolated(time_jevo, "float32"),
    }
    fastest = max(timing.rate for timing in peers.values())
    print_table(
        f"SPGA on {DIM}-D Rastrigin: {SIZE} members, {GENERATIONS} generations",
        ["", "evaluations a second", "times the faster DEAP", "median best", "compile s"],
        [
            [
                name,
                f"{timing.rate:,.0f}",
                f"{timing.rate / fastest:.1f}",
                f"{timing.final:.0f}",
                f"{timing.compile_seconds:.1f}",
            ]
            for name, timing in (peers | ours).items()
        ],
    )


if __name__ == "__main__":
    main()
