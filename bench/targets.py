"""The measure of quality on BBOB: the share of targets that a run reaches."""

import numpy as np

TARGETS = np.logspace(2, -8, 51)
"""Errors above the optimum, evenly spaced in log."""

GROUPS = {
    "separable": range(1, 6),
    "moderate": range(6, 10),
    "ill-conditioned": range(10, 15),
    "multimodal": range(15, 20),
    "weak structure": range(20, 25),
}
"""The functions of BBOB's five groups."""


def share_of_targets(errors):
    """Return, for each of `errors` (best value minus optimum), the share of targets reached."""
    return np.mean(np.asarray(errors, float)[..., None] <= TARGETS, axis=-1)
