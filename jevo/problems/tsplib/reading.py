"""What a reader makes of a file of cities."""

from typing import NamedTuple

from jevo.core import Problem


class Reading(NamedTuple):
    """A problem, and an `account` of how the file was understood, for the user to check.

    The account is not among the problem's settings, by which checkpoints tell jobs apart.
    """

    problem: Problem
    account: str
