"""The library's way in to one focal mechanism."""

from math import nan

import numpy as np
from numpy.typing import ArrayLike

from monitor.records.radiation import RayReadings
from monitor.science.focal.solution import Method, Solution, Unsolved, solve


def solve_mechanism(
    azimuth: ArrayLike,
    takeoff_from_down: ArrayLike,
    polarity: ArrayLike,
    *,
    log10_sp: ArrayLike = nan,
    p_level_nm: ArrayLike = nan,
    sh_level_nm: ArrayLike = nan,
    min_polarities: int = 8,
) -> Solution:
    """An entry for each ray. Raises `ValueError`, with the reason, if the readings give no mechanism."""
    readings = RayReadings.of(
        event_id="",
        site=np.arange(np.size(azimuth)).astype(str),
        azimuth=azimuth,
        takeoff_deg=takeoff_from_down,
        polarity=np.nan_to_num(np.asarray(polarity, float)),
        log10_sp=log10_sp,
        p_level_nm=p_level_nm,
        sh_level_nm=sh_level_nm,
    )
    if (np.abs(readings.takeoff_deg - 90) > 90).any() or (np.abs(readings.polarity) > 1).any():
        raise ValueError("take-off angles must be from 0 to 180, and polarities from -1 to 1")
    found = solve(readings, Method(min_polarities=min_polarities))
    if isinstance(found, Unsolved):
        raise ValueError(found.reason)
    return found
