"""One event's focal mechanism and moment, and how far to trust them."""

from dataclasses import dataclass
from math import hypot, nan
from typing import NamedTuple

import numpy as np

from monitor.numeric import Z_95, Floats
from monitor.records import Mechanism
from monitor.records.radiation import RayReadings
from monitor.science.focal.amplitudes import Amplitudes, Levels, Ratios
from monitor.science.focal.cloud import Cloud
from monitor.science.focal.likelihood import Polarities
from monitor.science.focal.method import Method
from monitor.science.focal.quality import gaps_deg, grade_of, refusal
from monitor.science.focal.radiation import radiation
from monitor.science.focal.readings import by_ray
from monitor.science.focal.search import search
from monitor.science.source.crack import magnitude_of
from monitor.science.stressfield.geometry import Axes, plane_angles

__all__ = ["Method", "Moment", "Plane", "Residuals", "Solution", "Unsolved", "solve"]

_MIN_LEVELS = 3  # for a moment
# Errors that all stations share, which more of them do not lessen: a wrong depth tilts every ray, and
# a wrong speed at the source scales every level.
_SHARED_DEG, _SHARED_LOG10 = 3.0, 0.05


class Plane(NamedTuple):
    strike: float
    dip: float
    rake: float


class Moment(NamedTuple):
    moment_nm: float
    mw: float
    mw_lower: float  # of the 95% interval
    mw_upper: float


class Residuals(NamedTuple):
    """For each of a solution's readings; NaN where it has none. Amplitudes are log10(observed/predicted)."""

    polarity_chance: Floats  # of the first motion as read, judged by the other readings alone
    p: Floats
    sh: Floats
    sp: Floats


class Unsolved(NamedTuple):
    event_id: str
    reason: str


@dataclass(frozen=True, eq=False)
class Solution:
    event_id: str
    plane: Plane  # the steeper nodal plane; the readings cannot tell which one slipped
    auxiliary: Plane
    uncertainty_deg: float  # the expected RMS Kagan angle to the truth
    within_95_deg: float  # the truth is within this Kagan angle, with 95% probability
    grade: str  # A to D
    rival: Plane | None  # a distinct mechanism that is likely too
    rival_chance: float  # 0 if there is none
    near_best: Floats  # rows of strike, dip and rake within 1.1 of the least misfit, the least first
    moment: Moment | None  # from three or more levels
    polarities: int
    levels: int
    ratios: int
    polarity_misfit: float  # of the polarities, by weight
    level_scatter: float  # in log10; NaN without levels
    ratio_scatter: float
    azimuth_gap_deg: float
    takeoff_gap_deg: float
    readings: RayReadings  # those used, a row for each ray
    residuals: Residuals

    def mechanism(self) -> Mechanism:
        """Without the time and place, which the readings do not hold."""
        mw = self.moment.mw if self.moment else nan
        return Mechanism(
            *self.plane,
            id=self.event_id,
            magnitude=mw,
            uncertainty_deg=self.uncertainty_deg,
            grade=self.grade,
        )


def solve(readings: RayReadings, method: Method = Method()) -> Solution | Unsolved:  # noqa: B008
    """From one event's polarities, with any levels and S/P ratios."""
    events = set(readings.event_id)
    if len(events) > 1:
        raise ValueError(f"the readings are of {len(events)} events, not one")
    event_id, given, readings = next(iter(events), ""), readings, by_ray(readings)
    if reason := refusal(given, readings, method.min_polarities):
        return Unsolved(event_id, reason)
    polarities = Polarities(readings, method.wrong_polarity)
    levels, ratios = Levels(readings), Ratios(readings)
    cloud, near_best = search(polarities, [levels, ratios], method)

    centre, rival = cloud.preferred()
    plane, auxiliary = _planes(centre)
    angles = np.hypot(cloud.angles_to(centre), hypot(method.step_deg / 2, _SHARED_DEG))
    uncertainty_deg = float(np.sqrt(cloud.chances @ angles**2))
    predicted = radiation(*plane, readings.azimuth, readings.takeoff_deg).p
    contradicted = float(np.average(predicted * readings.polarity < 0, weights=np.abs(readings.polarity)))
    azimuth_gap_deg, takeoff_gap_deg = gaps_deg(readings)
    is_one_sign = readings.polarity.min() * readings.polarity.max() >= 0
    may_be_a_blast = is_one_sign and not len(levels.rows) + len(ratios.rows)  # or a collapse

    sample = cloud.thinned()
    level, ratio = _explain(levels, sample), _explain(ratios, sample)
    residuals = Residuals(*np.full((4, len(readings)), nan))
    residuals.polarity_chance[polarities.rows] = polarities.foretold(sample.tensors, sample.chances)
    residuals.p[levels.rows[~levels.is_sh]] = level.residuals[~levels.is_sh]
    residuals.sh[levels.rows[levels.is_sh]] = level.residuals[levels.is_sh]
    residuals.sp[ratios.rows] = ratio.residuals + ratio.offset
    return Solution(
        event_id=event_id,
        plane=plane,
        auxiliary=auxiliary,
        uncertainty_deg=uncertainty_deg,
        within_95_deg=float(np.quantile(angles, 0.95, weights=cloud.chances, method="inverted_cdf")),
        grade="D" if may_be_a_blast else grade_of(uncertainty_deg, contradicted, rival is not None),
        rival=_planes(rival.centre)[0] if rival else None,
        rival_chance=rival.chance if rival else 0.0,
        near_best=near_best,
        moment=_moment(level) if len(levels.rows) >= _MIN_LEVELS else None,
        polarities=len(polarities.rows),
        levels=len(levels.rows),
        ratios=len(ratios.rows),
        polarity_misfit=contradicted,
        level_scatter=level.scatter,
        ratio_scatter=ratio.scatter,
        azimuth_gap_deg=azimuth_gap_deg,
        takeoff_gap_deg=takeoff_gap_deg,
        readings=readings,
        residuals=residuals,
    )


class _Explained(NamedTuple):
    offset: float
    offset_sd: float
    scatter: float
    residuals: Floats


def _explain(amplitudes: Amplitudes, cloud: Cloud) -> _Explained:
    """Means over the likely mechanisms."""
    if not len(amplitudes.rows):
        return _Explained(nan, nan, nan, np.empty(0))
    fit, chances = amplitudes.fit(cloud.tensors), cloud.chances
    offset = float(fit.offset @ chances)
    variance = (fit.offset_variance + (fit.offset - offset) ** 2) @ chances
    residuals = amplitudes.excess(cloud.tensors, fit.coda)[0] @ chances - offset
    return _Explained(offset, float(np.sqrt(variance)), float(fit.scatter @ chances), residuals)


def _moment(levels: _Explained) -> Moment:
    sd = hypot(levels.offset_sd, _SHARED_LOG10)
    moments_nm = [10 ** (levels.offset + z * sd) for z in (0, -Z_95, Z_95)]
    return Moment(moments_nm[0], *map(magnitude_of, moments_nm))


def _planes(axes: Axes) -> list[Plane]:
    """The steeper first."""
    normal, slip = (axes.t + axes.p) / np.sqrt(2), (axes.t - axes.p) / np.sqrt(2)
    planes = [Plane(*map(float, plane_angles(*pair))) for pair in ((normal, slip), (slip, normal))]
    return sorted(planes, key=lambda each: -each.dip)
