"""The measure of quality on BBOB: the share of targets that a run reaches."""

import numpy as np

TARGETS = np.logspace(2, -8, 51)
"""Errors above the optimum, evenly spaced in log."""


def share_of_targets(errors):
    """Return, for each of `errors` (best value minus optimum), the share of targets reached."""
    return np.mean(np.asarray(errors, float)[..., None] <= TARGETS, axis=-1)
