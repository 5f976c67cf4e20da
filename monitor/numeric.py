"""What all the numerical code shares."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

Z_95 = 1.959964  # standard deviations to each end of a normal 95% interval
MAD_TO_SIGMA = 1.4826  # a normal law's standard deviation over its median absolute deviation


def long_axis(offsets: Floats) -> Floats:
    """The unit vector, of either sign, along which these rows lie farthest from the origin."""
    axis: Floats = np.linalg.eigh(offsets.T @ offsets)[1][:, -1]
    return axis


def long_bearing(east_north: Floats) -> float:
    """From 0 to 180 degrees: the line along which these points spread most."""
    east, north = long_axis(east_north - east_north.mean(axis=0))
    return float(np.degrees(np.arctan2(east, north)) % 180)
