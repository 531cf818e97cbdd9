"""A black box that JAX cannot look into: a BBOB function from the ioh package (pip install ioh)."""

import ioh

import jevo

function = ioh.get_problem("Rastrigin", instance=1, dimension=3)
optimum = function.optimum.y

# One answer. minimize finds by itself that the function must be called as it is.
found = jevo.minimize(function, function.bounds, target=optimum + 1e-8)
print(f"{found.fun - optimum:.1e} above the optimum after {found.nfev} calls")

# Several seeds of an algorithm of your choice.
function.reset()
problem = jevo.Problem(jevo.host(function), jevo.Box(function.bounds.lb, function.bounds.ub))
algorithm = jevo.algorithms.DE(population_size=30, crossover_rate=0.2)
result = jevo.run(
    algorithm, problem, runs=5, max_evaluations=10_000, target=optimum + 1e-8, dtype="float64"
)
print(result)
print(f"ioh counted {function.state.evaluations:,} calls")
