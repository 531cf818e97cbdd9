"""Algorithms that follow the optima of a changing landscape."""

from jevo.algorithms.dynamic.alpinist import Alpinist
from jevo.algorithms.dynamic.amqso import AmQSO
from jevo.algorithms.dynamic.cellular_de import CellularDE

__all__ = ["Alpinist", "AmQSO", "CellularDE"]
