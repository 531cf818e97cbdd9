"""Any algorithm, for users who own the loop."""

from jevo.asktell.optimiser import AskTell

__all__ = ["AskTell"]
