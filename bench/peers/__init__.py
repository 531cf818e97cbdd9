"""For each algorithm, the fastest peer that does the same work, or a vectorised NumPy version.

Each module has `PEERS`, from an algorithm's name to a label and a function
`(objective, lower, upper, dim, evaluations, seed) -> (evaluations made, best value)` for one run.
"""
