"""The slope of a path whose scatter is part noise and part wandering, in shares that the data decide."""

from functools import cache

import numpy as np

from monitor.numeric import Floats

# The variance that wandering adds over the whole path, in units of the noise's. The first is none.
_WANDERING = np.append(0, np.geomspace(0.3, 1000, 8))
_PRIOR = np.append(0.6, np.full(8, 0.05))[:, None]


def slopes(times: Floats, path: Floats) -> tuple[Floats, Floats]:
    """Of each column, and their covariance. A jump counts as wandering, so is no sure slope."""
    cosines, weights = _spectrum(len(times))
    clock, values = cosines @ times, cosines @ path
    information = (weights @ clock**2)[:, None]
    fits = (weights * clock) @ values / information
    # The floor serves a column with no scatter at all, such as a depth held fixed.
    squares = np.maximum(weights @ values**2 - information * fits**2, 1e-18)
    freedom = len(times) - 2
    # The restricted likelihood of each share, for each column.
    evidence = (np.log(weights).sum(axis=1)[:, None] - np.log(information) - freedom * np.log(squares)) / 2
    belief = _PRIOR * np.exp(evidence - evidence.max(axis=0))
    belief /= belief.sum(axis=0)
    slope = np.sum(belief * fits, axis=0)
    error = np.sum(belief * np.sqrt(squares / freedom / information), axis=0)
    residuals = (values - np.outer(clock, slope)) * np.sqrt(weights.T @ belief)
    residuals *= error / np.maximum(np.linalg.norm(residuals, axis=0), 1e-12)
    return slope, residuals.T @ residuals


@cache
def _spectrum(count: int) -> tuple[Floats, Floats]:
    """Cosines, in which both noise and a random walk are uncorrelated, and their weights for each share."""
    angles = np.pi * np.arange(1, count) / count
    cosines = np.sqrt(2 / count) * np.cos(np.outer(angles, np.arange(count) + 0.5))
    return cosines, 1 / (1 + np.outer(_WANDERING / count, (2 * np.sin(angles / 2)) ** -2))
