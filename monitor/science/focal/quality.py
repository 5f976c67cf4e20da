"""Whether readings can give a mechanism, its grade, and the gaps between its rays."""

import numpy as np

from monitor.records.radiation import RayReadings
from monitor.science.focal.radiation import directions
from monitor.science.focal.readings import has_ray

# The most that each grade allows: the uncertainty in degrees, and the share of polarities contradicted.
_GRADES = {"A": (20.0, 0.15), "B": (30.0, 0.2), "C": (40.0, 0.3)}
_NARROW_DEG = 10.0


def refusal(given: RayReadings, used: RayReadings, min_polarities: int) -> str | None:
    """Why the event cannot be solved, if so."""
    if (count := np.count_nonzero(used.polarity)) < min_polarities:
        lost = np.count_nonzero((np.abs(given.polarity) > 0) & ~has_ray(given))
        reason = (
            f"{count} {'polarity' if count == 1 else 'polarities'}, fewer than the {min_polarities} needed"
        )
        return f"{reason}; {lost} more had no usable azimuth or take-off angle" if lost else reason
    rays = directions(used.azimuth, used.takeoff_deg)[0]
    if np.abs(rays @ rays.T).min() > np.cos(np.radians(_NARROW_DEG)):
        return f"its rays all leave within {_NARROW_DEG:g} degrees of one another"
    return None


def grade_of(uncertainty_deg: float, polarity_misfit: float, has_rival: bool) -> str:
    for grade, (most_deg, most_share) in _GRADES.items():
        if uncertainty_deg <= most_deg and polarity_misfit <= most_share:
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
