"""The mechanisms that the search tries."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Floats
from monitor.science.focal.radiation import unit_tensor
from monitor.science.stressfield.geometry import axes_of, fault_vectors


class Grid(NamedTuple):
    planes: Floats  # a row of strike, dip and rake for each mechanism
    axes: Floats  # P, T and B; then mechanisms; then north, east and down
    tensors: NDArray[np.float32]  # a column for each mechanism


@lru_cache(maxsize=2)
def grid(step_deg: float) -> Grid:
    """Every double couple once, evenly, so that a count of them is a probability.

    Just one of the two nodal planes has its rake within 90 degrees of zero. Gentle dips need fewer strikes.
    """
    steps = round(90 / step_deg)
    dips = (np.arange(steps) + 0.5) * 90 / steps
    faults = [
        (strike, dip)
        for dip in dips
        for strike in np.linspace(0, 360, round(4 * steps * np.sin(np.radians(dip))), endpoint=False)
    ]
    rakes = np.r_[-dips[::-1], dips]
    planes = np.c_[np.repeat(faults, len(rakes), axis=0), np.tile(rakes, len(faults))]
    normal, slip = fault_vectors(*planes.T)
    tensors = np.ascontiguousarray(unit_tensor(normal, slip).T, np.float32)
    return Grid(planes, np.array(axes_of(normal, slip)), tensors)
