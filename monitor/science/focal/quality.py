"""A mechanism's grade, and the gaps between its rays."""

import numpy as np

from monitor.records.radiation import RayReadings

# The most that each grade allows: the uncertainty in degrees, and the share of polarities contradicted.
_GRADES = {"A": (15.0, 0.15), "B": (25.0, 0.2), "C": (35.0, 0.3)}


def grade_of(uncertainty_deg: float, contradicted_share: float, has_rival: bool) -> str:
    for grade, (most_deg, most_share) in _GRADES.items():
        if uncertainty_deg <= most_deg and contradicted_share <= most_share:
            return max(grade, "C") if has_rival else grade
    return "D"


def gaps_deg(readings: RayReadings) -> tuple[float, float]:
    """The widest in azimuth and in take-off angle, on the lower hemisphere: opposite rays say the same."""
    rises = readings.takeoff_deg > 90
    azimuth = np.sort((readings.azimuth + 180 * rises) % 360)
    takeoff_deg = np.sort(np.where(rises, 180 - readings.takeoff_deg, readings.takeoff_deg))
    return float(np.diff(np.r_[azimuth, azimuth[0] + 360]).max()), float(
        np.diff(np.r_[0, takeoff_deg, 90]).max()
    )
