"""Tables 4 to 24, 29 and 30 and Figures 13 to 16 of the 2PGA paper."""

from jevo.papers.two_pga.experiment import PAPER

__all__ = ["PAPER"]
