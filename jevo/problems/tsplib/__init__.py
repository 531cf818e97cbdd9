"""Files of cities and of tours.

G. Reinelt, "TSPLIB: A Traveling Salesman Problem Library", ORSA Journal on Computing 3(4), 1991.
"""

from jevo.problems.tsplib.cities import read_tsplib
from jevo.problems.tsplib.tours import read_tour, write_tour

__all__ = ["read_tour", "read_tsplib", "write_tour"]
