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


def scores(errors):
    """Return table cells for `errors` `(24, ...)`: the runs, the mean share, and each group's.

    The standard error holds the functions fixed.
    """
    shares = share_of_targets(errors).reshape(24, -1)
    error = np.sqrt(shares.var(axis=1, ddof=1).mean() / shares.size)
    groups = [f"{shares[np.array(group) - 1].mean():.2f}" for group in GROUPS.values()]
    return [shares.size, f"{shares.mean():.3f} ± {error:.3f}", *groups]
