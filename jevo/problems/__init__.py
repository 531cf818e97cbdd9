"""Built-in problems, and readers of problems in files."""

from jevo.problems.registry import get, names
from jevo.problems.suites import suite
from jevo.problems.tsplib import read_tour, read_tsplib, write_tour

__all__ = ["get", "names", "read_tour", "read_tsplib", "suite", "write_tour"]
