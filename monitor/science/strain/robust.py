"""Centres and spreads that a minority of wild values cannot move."""

import numpy as np

from monitor.numeric import MAD_TO_SIGMA, Floats


def spread(values: Floats) -> float:
    """The standard deviation of the bulk, taken about zero."""
    return MAD_TO_SIGMA * float(np.median(np.abs(values))) if len(values) else 0.0


def core(values: Floats) -> tuple[float, float]:
    """The mean and standard deviation of the bulk, even if almost half of the values lie to one side."""
    ordered = np.sort(values)
    half = len(ordered) // 2
    widths = ordered[half:] - ordered[: len(ordered) - half]
    densest = int(widths.argmin())
    centre, sd = ordered[densest] + widths[densest] / 2, MAD_TO_SIGMA * widths[densest] / 2
    for _ in range(4):
        near = ordered[np.abs(ordered - centre) <= 3 * sd]
        centre, sd = near.mean(), 1.02 * near.std()
    return float(centre), float(sd)


def rounding_sd(increments: Floats) -> float:
    """The noise that rounding implies where it leaves many samples equal, and so hides the spread."""
    moves = np.abs(increments[increments != 0])
    if not 0 < len(moves) < 0.75 * len(increments):
        return 0.0
    # A unit of rounding comes up again and again; the one step in a flat record does not.
    return 0.4 * float(moves.min()) if np.count_nonzero(moves < 1.5 * moves.min()) >= 10 else 0.0
