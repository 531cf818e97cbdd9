"""The evaluator and its records: costs, counts, the best point and a dynamic problem's time."""
