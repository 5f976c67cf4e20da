"""One event's hypocentre from its arrival times."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Floats
from monitor.records import Event
from monitor.records.corrections import NO_CORRECTIONS, Corrections
from monitor.records.ellipsoid import offset_km
from monitor.records.velocity import VelocityModel
from monitor.science.location import search
from monitor.science.location.arrivals import Arrivals, Paths, paths_to
from monitor.science.location.fitting import Fit, best_fit, covariance_of
from monitor.science.location.search import DEPTH, Problem
from monitor.science.location.uncertainty import Errors
from monitor.times import SECOND_US

PICK_ERROR_S = (0.1, 0.2)  # P and S, with the station's unknown delay
POOR_RMS_S = 0.5

_FARTHEST_KM = 500.0  # beyond this the Earth is not flat
_WORST_RMS_S = 3.0
_RESOLVED_KM = 5.0


class DepthStatus(StrEnum):
    FREE = "free"
    FIXED = "fixed"
    AT_GROUND = "at ground"  # the picks would put it higher
    UNRESOLVED = "unresolved"  # its error exceeds 5 km and half the depth


@dataclass(frozen=True)
class Rules:
    pick_error_s: tuple[float, float] = PICK_ERROR_S  # where no correction says better
    stations_with_both: int = 0  # the fewest with a P and an S
    fixed_depth_km: float | None = None
    farthest_km: float | None = None  # of the stations used
    fewest_stations: int = 4


DEFAULT_RULES = Rules()


class NotLocated(NamedTuple):
    reason: str


@dataclass(frozen=True, eq=False)
class Hypocentre:
    """The arrays have an entry for each of `arrivals`."""

    time_us: int
    latitude: float
    longitude: float
    depth_km: float
    depth_status: DepthStatus
    covariance: Floats  # east, north and down in km, and origin time in seconds
    relative_covariance: Floats  # without the corrections' errors, which neighbours share
    arrivals: Arrivals
    paths: Paths
    correction_s: Floats
    residual_s: Floats  # observed, less predicted and the correction
    error_s: Floats  # as assumed
    weight: Floats  # from 1 down to 0 for a pick that was rejected or not used
    shift: Floats  # how far a delay of one second moves each of the four coordinates

    @property
    def errors(self) -> Errors:
        return Errors(self.covariance)

    @property
    def relative_errors(self) -> Errors:
        return Errors(self.relative_covariance)

    @property
    def slopes(self) -> Floats:
        """How each predicted time rises with the four coordinates."""
        return np.column_stack([self.paths.gradient_s_km, np.ones(len(self.weight))])

    @property
    def is_used(self) -> NDArray[np.bool_]:
        return self.weight > 0

    @property
    def rejected(self) -> int:
        return int(np.sum(~self.is_used & (self.arrivals.weight > 0)))

    @property
    def rms_s(self) -> float:
        """Of the picks used, weighted by their assumed errors."""
        return weighted_rms(self.residual_s[self.is_used], self.error_s[self.is_used])

    @property
    def stations(self) -> int:
        return len(set(self.arrivals.site[self.is_used]))

    @property
    def gap_deg(self) -> float:
        azimuths = np.sort(self.paths.azimuth[self.is_used])
        return float(np.diff(azimuths, append=azimuths[0] + 360).max())

    @property
    def nearest_km(self) -> float:
        return float(self.paths.distance_km[self.is_used].min())


Start = Event | Hypocentre | None


def locate(
    arrivals: Arrivals,
    model: VelocityModel,
    corrections: Corrections | None = None,
    start: Start = None,
    rules: Rules = DEFAULT_RULES,
) -> Hypocentre | NotLocated:
    """A `start` only saves time: if the picks fit badly near it, the whole region is searched."""
    found = _located(arrivals, model, corrections or NO_CORRECTIONS, start, rules)
    if isinstance(found, NotLocated):
        return found if start is None else locate(arrivals, model, corrections, None, rules)
    is_far = (found.paths.distance_km > (rules.farthest_km or np.inf)) & (arrivals.weight > 0)
    if is_far.any():
        near = locate(replace(arrivals, weight=arrivals.weight * ~is_far), model, corrections, found, rules)
        if isinstance(near, NotLocated) and "within" not in near.reason:
            return NotLocated(f"within {rules.farthest_km:g} km {near.reason}")
        return near
    return found


def _located(
    arrivals: Arrivals, model: VelocityModel, corrections: Corrections, start: Start, rules: Rules
) -> Hypocentre | NotLocated:
    offered = arrivals.weight > 0
    if reason := _shortfall(arrivals[offered], rules):
        return NotLocated(reason)
    delay_s, delay_error_s, error_s = _corrected(arrivals, corrections, rules)
    zero_us = int(np.sort(arrivals.time_us[offered])[1])
    time_s = (arrivals.time_us - zero_us) / SECOND_US - delay_s
    fit = _searched(arrivals[offered], model, time_s[offered], error_s[offered], start, rules)

    weight, shift = np.zeros(len(arrivals)), np.zeros((len(arrivals), 4))
    weight[offered], (relative, shift[offered]) = fit.weight, covariance_of(fit)
    if reason := _shortfall(arrivals[weight > 0], rules):
        return NotLocated(f"{reason} once those that disagree are left out")
    latitude, longitude = fit.problem.place_of(fit.point)
    depth_km, origin_s = fit.point[DEPTH:].tolist()
    paths = paths_to(arrivals, model, latitude, longitude, depth_km)
    covariance = relative + shift.T * delay_error_s**2 @ shift
    found = Hypocentre(
        time_us=zero_us + round(origin_s * SECOND_US),
        latitude=latitude,
        longitude=longitude,
        depth_km=depth_km,
        depth_status=_depth_status(fit, covariance),
        covariance=covariance,
        relative_covariance=relative,
        arrivals=arrivals,
        paths=paths,
        correction_s=delay_s,
        residual_s=time_s - origin_s - paths.rays.time_s,
        error_s=error_s,
        weight=weight,
        shift=shift,
    )
    return NotLocated(reason) if (reason := _implausible(found)) else found


def weighted_rms(residual_s: Floats, error_s: Floats) -> float:
    return float(np.sqrt(np.average(residual_s**2, weights=error_s**-2))) if len(error_s) else np.nan


def stated_weights(arrivals: Arrivals) -> Floats:
    """At most 1. A pick of half the weight has twice the error, as in hypoDD."""
    return arrivals.weight / max(float(arrivals.weight.max()), 1)


def _shortfall(arrivals: Arrivals, rules: Rules) -> str:
    # One more than the unknowns: without a spare pick, any times fit exactly, right or wrong.
    stations, needed = len(set(arrivals.site)), 5 if rules.fixed_depth_km is None else 4
    if len(arrivals) < needed:
        return f"there are fewer than {needed} usable picks"
    if stations < rules.fewest_stations:
        return f"fewer than {rules.fewest_stations} stations have usable picks"
    if len(arrivals) - stations < rules.stations_with_both:
        return f"fewer than {rules.stations_with_both} stations have both P and S"
    return ""


def _implausible(found: Hypocentre) -> str:
    if found.rms_s > _WORST_RMS_S:
        return f"no place fits the picks within {_WORST_RMS_S:g} s"
    times_us = found.arrivals.time_us[found.is_used]
    if found.rms_s > max(POOR_RMS_S, np.std(times_us - times_us[0]) / SECOND_US / 2):
        return "no place explains even half the spread of the picks' times"
    if np.hypot(found.nearest_km, found.depth_km) > _FARTHEST_KM:
        return "the picks point to a source too distant for a flat model"
    if max(found.errors.horizontal_km, found.errors.depth_km) > _FARTHEST_KM:
        return "the stations' layout leaves the place open"
    return ""


def _corrected(arrivals: Arrivals, corrections: Corrections, rules: Rules) -> tuple[Floats, Floats, Floats]:
    """For each arrival: its correction, the error of that, and the error of the pick."""
    rows = corrections.rows_of(arrivals.site, arrivals.is_s)
    delay_s, delay_error_s = (np.r_[each, 0.0][rows] for each in (corrections.delay_s, corrections.error_s))
    scatter_s = np.r_[corrections.scatter_s, np.nan][rows]
    scatter_s = np.where(scatter_s > 0, scatter_s, np.take(rules.pick_error_s, arrivals.is_s))
    weight = np.where(arrivals.weight > 0, stated_weights(arrivals), 1)
    return delay_s, delay_error_s, np.hypot(scatter_s, np.nan_to_num(arrivals.uncertainty_s)) / weight


def _searched(
    arrivals: Arrivals, model: VelocityModel, time_s: Floats, error_s: Floats, start: Start, rules: Rules
) -> Fit:
    def centred(latitude: float, longitude: float) -> Problem:
        sites_km = offset_km(latitude, longitude, arrivals.latitude, arrivals.longitude)
        return Problem(
            arrivals, model, time_s, error_s, (latitude, longitude), *sites_km, rules.fixed_depth_km
        )

    if start is not None and np.isfinite([start.latitude, start.longitude, start.depth_km]).all():
        problem = centred(start.latitude, start.longitude)
        fit = best_fit(problem, problem.timed(np.array([[0, 0, start.depth_km, 0]], float)))
        if not fit.is_poor:
            return fit
    second = np.argsort(time_s, kind="stable")[1]  # the first may be a wrong pick
    problem = centred(arrivals.latitude[second], arrivals.longitude[second])
    return best_fit(problem, search.grid_points(problem))


def _depth_status(fit: Fit, covariance: Floats) -> DepthStatus:
    if fit.problem.fixed_depth_km is not None:
        return DepthStatus.FIXED
    buried_km = fit.point[DEPTH] - fit.problem.ground_km(fit.point[None])[0]
    if buried_km < 0.002:
        return DepthStatus.AT_GROUND
    is_open = Errors(covariance).depth_km > max(_RESOLVED_KM, buried_km / 2)
    return DepthStatus.UNRESOLVED if is_open else DepthStatus.FREE
