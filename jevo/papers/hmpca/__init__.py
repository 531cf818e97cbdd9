"""Tables 3 and 4 of the HMP-CA paper: 17 divisions of the dimensions on 13 functions."""

from jevo.papers.hmpca.experiment import PAPER

__all__ = ["PAPER"]
