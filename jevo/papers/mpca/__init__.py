"""Chapter 4 of the MPCA thesis: nine variants on five functions, and the spring."""

from jevo.papers.mpca.experiment import PAPER

__all__ = ["PAPER"]
