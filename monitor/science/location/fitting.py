"""From trial points to one robust fit, and its covariance."""

from typing import NamedTuple

import numpy as np

from monitor.numeric import MAD_TO_SIGMA, Floats
from monitor.science.location.search import DEPTH, Problem, biweight, cauchy, depth_profile, descend
from monitor.science.location.uncertainty import reaching, unit_covariance, widening

_PRIOR_FREEDOM = 4  # the assumed errors count for as much as this many spare picks
_ROUGH_KM, _FINE_KM = 0.05, 0.0005
_NEAR_CENTRE_KM = 3.0
_SCANNED = np.r_[-1, 1][:, None] * np.geomspace(0.5, 12, 6)  # standard errors above and below
_HOPELESS = 100.0  # a rise in cost that the profile's first-order steps cannot be wrong by
_MOST_HOPS = 3


class Fit(NamedTuple):
    problem: Problem
    point: Floats
    scale: float  # of the residuals, in assumed errors
    z: Floats  # the residuals, in assumed errors
    slopes: Floats
    weight: Floats
    rivals: Floats  # other points, as offsets from this one
    rises: Floats  # their costs above this one's

    @property
    def is_poor(self) -> bool:
        return self.scale > 2 or bool(np.mean(self.weight == 0) > 0.25)


def best_fit(problem: Problem, points: Floats) -> Fit:
    """Interfaces leave hollows at several depths, so it hops to any depth that fits better."""
    ends = descend(problem, points, cauchy, 2.0, _ROUGH_KM)
    best = ends.cost.argmin()
    points, scale = ends.points, _scale(ends.z[best])
    if np.hypot(*points[best, :DEPTH]) > _NEAR_CENTRE_KM:
        problem, points = problem.around(points[best]), points - np.r_[points[best, :DEPTH], 0, 0]
    point, others = points[best], np.delete(points, best, axis=0)
    for _ in range(_MOST_HOPS):
        fit = _fit_near(problem, point, scale, others)
        if fit.rises.min(initial=0) > -0.05:
            break
        point = fit.point + fit.rivals[fit.rises.argmin()]
    return fit


def _fit_near(problem: Problem, start: Floats, scale: float, others: Floats) -> Fit:
    (point,), (cost,), (z,), (slopes,) = descend(problem, start[None], biweight, scale, _FINE_KM)
    weight = biweight(z / scale)[1]
    if problem.fixed_depth_km is None:
        step_km = np.clip(scale * np.sqrt(unit_covariance(slopes, weight, False)[DEPTH, DEPTH]), 0.1, 3)
        depths_km = np.unique(np.maximum(point[DEPTH] + step_km * _SCANNED, problem.ground_km(point[None])))
        profile, costs = depth_profile(problem, point, depths_km, weight, scale)
        others = np.vstack([others, problem.in_bounds(profile[costs < cost + _HOPELESS])])
    rises = biweight(problem.misfit(others)[0] / scale)[0].sum(axis=1) - cost
    return Fit(problem, point, scale, z, slopes, weight, others - point, rises)


def _scale(z: Floats) -> float:
    """From the median of the residuals, less the four that the fit can make zero."""
    spare = np.sort(np.abs(z))[4:]
    squares = len(spare) * (MAD_TO_SIGMA * np.median(spare)) ** 2 if len(spare) else 0.0
    return float(np.sqrt((squares + _PRIOR_FREEDOM) / (len(spare) + _PRIOR_FREEDOM)))


def covariance_of(fit: Fit) -> tuple[Floats, Floats]:
    """From the picks' scatter; and how far a second's delay of each pick would move the point."""
    is_fixed = fit.problem.fixed_depth_km is not None
    unit = unit_covariance(fit.slopes, fit.weight, is_fixed)
    used = fit.weight > 0
    freedom = max(int(used.sum()) - 4 + is_fixed, 0) + _PRIOR_FREEDOM
    variance = (np.sum(fit.z[used] ** 2) + _PRIOR_FREEDOM) / freedom * widening(freedom)
    covariance = reaching(unit * variance, fit.rivals, fit.rises * fit.scale**2 / variance)
    return covariance, (fit.slopes * (fit.weight / fit.problem.error_s)[:, None]) @ unit
