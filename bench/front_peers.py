"""pymoo's and pygmo's algorithms for several objectives, each with its own defaults."""

import numpy as np

CASES = {"zdt1": (30, 2), "zdt4": (10, 2), "dtlz2": (12, 3), "wfg4": (24, 3)}
"""The dimension and the number of objectives."""
EVALUATIONS = 25_000


def population_size(algorithm, objectives):
    """100, or the nearest full lattice of directions for the algorithms that need one."""
    return 91 if algorithm in ("nsga3", "moead") and objectives == 3 else 100


def pymoo_population(algorithm, case, seed, evaluations=EVALUATIONS):
    """Return the objective values of the last population of one run."""
    from pymoo.algorithms.moo.moead import MOEAD
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.algorithms.moo.nsga3 import NSGA3
    from pymoo.algorithms.moo.sms import SMSEMOA
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem
    from pymoo.util.ref_dirs import get_reference_directions

    dim, objectives = CASES[case]
    problem = get_problem(case, n_var=dim, **({"n_obj": objectives} if objectives > 2 else {}))
    if algorithm in ("nsga3", "moead"):
        partitions = {2: 99, 3: 12}[objectives]
        directions = get_reference_directions("das-dennis", objectives, n_partitions=partitions)
        peer = (NSGA3 if algorithm == "nsga3" else MOEAD)(directions)
    else:
        peer = (NSGA2 if algorithm == "nsga2" else SMSEMOA)(pop_size=100)
    return minimize(
        problem, peer, ("n_eval", evaluations), seed=seed, copy_algorithm=False
    ).pop.get("F")


def pygmo_nsga2(seed, evaluations=EVALUATIONS):
    """Run pygmo's NSGA-II on its own C++ ZDT1, and return the last population's values."""
    import pygmo

    population = pygmo.population(pygmo.zdt(1, 30), 100, seed=seed)
    peer = pygmo.algorithm(pygmo.nsga2(gen=evaluations // 100 - 1, m=1 / 30, seed=seed))
    return np.asarray(peer.evolve(population).get_f())
