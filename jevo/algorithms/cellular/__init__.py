"""Genetic algorithms whose members live on a grid and mate with their neighbours."""

from jevo.algorithms.cellular.cga import CGA
from jevo.algorithms.cellular.hcga import HCGA

__all__ = ["CGA", "HCGA"]
