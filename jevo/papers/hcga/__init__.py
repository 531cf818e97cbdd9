"""The HCGA paper: success on four functions, selection pressure and diversity."""

from jevo.papers.hcga.experiment import PAPER

__all__ = ["PAPER"]
