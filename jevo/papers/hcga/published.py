"""The figures printed in Tables 1 and 2 of the paper."""

from typing import NamedTuple


class Entry(NamedTuple):
    """One algorithm on one function."""

    success: float
    """P, in per cent."""
    generations: float | None
    """G, the mean over successful runs."""
    mean: float
    """Of the best value."""
    variance: float
    """Of the best value. The paper heads it STD."""


ENTRIES = {
    ("cga", "schaffer-f6"): Entry(85, 148.3, 0.99935603, 5.2576e-06),
    ("cga", "needle"): Entry(17, 4075.1, 1.13514671, 1.0702e-04),
    ("cga", "griewank"): Entry(0, None, 0.04983154, 2.5533e-04),
    ("cga", "sphere"): Entry(100, 6835.2, 5.4769e-05, 6.8900e-09),
    ("hcga-2", "schaffer-f6"): Entry(93, 115.5, 0.99975965, 1.8331e-06),
    ("hcga-4", "schaffer-f6"): Entry(98, 124.0, 0.99982858, 9.7408e-07),
    ("hcga-8", "schaffer-f6"): Entry(100, 134.7, 0.99994586, 6.5484e-10),
    ("hcga-16", "schaffer-f6"): Entry(100, 162.4, 0.99994378, 9.0717e-10),
    ("hcga-2", "needle"): Entry(73, 1459.6, 1.14491970, 1.0125e-04),
    ("hcga-4", "needle"): Entry(89, 1562.9, 1.14854479, 5.3672e-08),
    ("hcga-8", "needle"): Entry(100, 1465.7, 1.15104078, 7.4121e-10),
    ("hcga-16", "needle"): Entry(100, 1466.7, 1.15104049, 7.9984e-10),
    ("hcga-2", "griewank"): Entry(66, 6435.3, 0.00196632, 3.9519e-05),
    ("hcga-4", "griewank"): Entry(98, 3455.7, 8.9955e-05, 5.3672e-08),
    ("hcga-8", "griewank"): Entry(100, 2606.8, 5.7606e-05, 7.4121e-10),
    ("hcga-16", "griewank"): Entry(100, 2859.3, 5.7777e-05, 7.9984e-10),
    ("hcga-2", "sphere"): Entry(82, 5482.3, 8.1022e-05, 3.2745e-09),
    ("hcga-4", "sphere"): Entry(100, 2543.0, 6.0418e-05, 8.0637e-10),
    ("hcga-8", "sphere"): Entry(100, 2068.3, 5.4766e-05, 6.7439e-10),
    ("hcga-16", "sphere"): Entry(100, 2052.8, 5.5345e-05, 7.2968e-10),
}
"""By algorithm, with its count of islands, and function."""
