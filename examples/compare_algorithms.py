"""Three algorithms on a shifted Rastrigin function, and the picture in the README."""

import jevo
from jevo.study import plots

problem = jevo.problems.get("rastrigin", dim=30, shift=1)
names = ["hmpca", "pso", "de"]
study = jevo.compare(names, [problem], runs=64, max_evaluations=100_000)
print(study.summary())

axes = plots.convergence(study)
axes.figure.set_size_inches(7, 3.2)
axes.figure.savefig("convergence.png", dpi=100)
