"""The search for the point that best fits one event's arrival times.

A point is a row of four: km east and north of a centre, depth in km, and origin time in seconds.
Several points are tried at once, which costs little more than one.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from monitor.numeric import Floats
from monitor.records.ellipsoid import moved, offset_km
from monitor.records.velocity import VelocityModel
from monitor.science.location.arrivals import Arrivals
from monitor.science.location.rays import trace

DEPTH = 2
DEEPEST_KM = 700.0
CUT = 4.685  # standard errors beyond which a pick has no weight

_TRIAL_DEPTHS_KM = np.array([1.0, 4.0, 9.0, 18.0, 40.0])
_RINGS = np.geomspace(0.03, 8, 14)  # as shares of the distance to a typical station
_BEARINGS = np.exp(2j * np.pi * (np.arange(16) + np.arange(len(_RINGS))[:, None] / 2) / 16)
_NODES = np.r_[0, (_RINGS[:, None] * _BEARINGS).ravel()]  # east + i north
_MOST_STEPS = 40
_SPACE = np.diag([1.0, 1.0, 1.0, 0.0])

# Residuals in standard errors, to their costs (the square, for a small one) and weights.
Loss = Callable[[Floats], tuple[Floats, Floats]]


def cauchy(z: Floats) -> tuple[Floats, Floats]:
    """Every pick keeps some pull, so a distant start finds its way."""
    return np.log1p(z * z), 1 / (1 + z * z)


def biweight(z: Floats) -> tuple[Floats, Floats]:
    """A wrong pick has no pull at all."""
    inside = np.maximum(1 - (z / CUT) ** 2, 0)
    return CUT**2 / 3 * (1 - inside**3), inside**2


@dataclass(frozen=True)
class Problem:
    arrivals: Arrivals
    model: VelocityModel
    time_s: Floats  # less the corrections
    error_s: Floats
    centre: tuple[float, float]
    east_km: Floats  # of the stations
    north_km: Floats
    fixed_depth_km: float | None

    def place_of(self, point: Floats) -> tuple[float, float]:
        latitude, longitude = moved(*self.centre, point[0], point[1])
        return float(latitude), float(longitude)

    def around(self, point: Floats) -> Self:
        """The same problem, centred there: only distances from the centre are exact."""
        centre = self.place_of(point)
        east_km, north_km = offset_km(*centre, self.arrivals.latitude, self.arrivals.longitude)
        return replace(self, centre=centre, east_km=east_km, north_km=north_km)

    def ground_km(self, points: Floats) -> Floats:
        """That of the nearest station: there is no map of the heights between them."""
        nearest = np.hypot(self.east_km - points[:, :1], self.north_km - points[:, 1:2]).argmin(axis=1)
        ground_km: Floats = np.fmin(self.arrivals.ground_km, self.arrivals.depth_km)[nearest]
        return ground_km

    def misfit(self, points: Floats) -> tuple[Floats, Floats]:
        """The residuals, and how the predicted times rise with each coordinate, in standard errors."""
        east, north = self.east_km - points[:, :1], self.north_km - points[:, 1:2]
        distance_km = np.maximum(np.hypot(east, north), 1e-9)
        rays = trace(self.model, self.arrivals.is_s, distance_km, points[:, 2:3], self.arrivals.depth_km)
        away = -rays.slowness_s_km / distance_km
        slopes = np.stack([away * east, away * north, rays.depth_slowness_s_km, np.ones_like(east)], axis=-1)
        return (self.time_s - points[:, 3:] - rays.time_s) / self.error_s, slopes / self.error_s[:, None]

    def timed(self, points: Floats) -> Floats:
        """The points in the ground, each with the origin time that most picks ask for."""
        points = self.in_bounds(points)
        points[:, 3] += np.median(self.misfit(points)[0] * self.error_s, axis=1)
        return points

    def in_bounds(self, points: Floats) -> Floats:
        bounded = points.copy()
        free_km = np.clip(points[:, DEPTH], self.ground_km(points), DEEPEST_KM)
        bounded[:, DEPTH] = free_km if self.fixed_depth_km is None else self.fixed_depth_km
        return bounded


def grid_points(problem: Problem) -> Floats:
    """At each of a few depths, the best node on rings that reach far beyond the network."""
    sites = problem.east_km + 1j * problem.north_km
    nodes = _NODES * max(float(np.median(np.abs(sites))), 0.1)
    distance_km = np.abs(sites - nodes[:, None])
    sensor_km = float(np.median(problem.arrivals.depth_km))
    depths_km = sensor_km + _TRIAL_DEPTHS_KM * min(np.abs(sites).max() / 20, 1)
    tabled_km = distance_km.max() * np.linspace(0, 1, 16) ** 3
    waves = np.array([[False], [True]])
    tables_s = trace(problem.model, waves, tabled_km, depths_km[:, None, None], sensor_km).time_s
    points = []
    for depth_km, table_s in zip(depths_km, tables_s, strict=True):
        p_s, s_s = (np.interp(distance_km, tabled_km, each) for each in table_s)
        origins_s = problem.time_s - np.where(problem.arrivals.is_s, s_s, p_s)
        origin_s = np.median(origins_s, axis=1, keepdims=True)
        best = cauchy((origins_s - origin_s) / problem.error_s / 3)[0].sum(axis=1).argmin()
        points.append((nodes[best].real, nodes[best].imag, depth_km, origin_s[best, 0]))
    return problem.in_bounds(np.array(points))


class Ends(NamedTuple):
    points: Floats
    cost: Floats
    z: Floats  # see `Problem.misfit`
    slopes: Floats


def descend(problem: Problem, points: Floats, loss: Loss, scale: float, tolerance_km: float) -> Ends:
    """Reweighted Levenberg-Marquardt from each point."""
    points = points.copy()
    z, slopes = problem.misfit(points)
    cost, weight = loss(z / scale)
    total, damping, going = cost.sum(axis=1), np.full(len(points), 1e-4), np.arange(len(points))
    for _ in range(_MOST_STEPS):
        tried = _stepped(problem, points[going], z[going], slopes[going], weight[going], damping[going])
        is_moving = np.abs(tried - points[going]).max(axis=1) > tolerance_km
        going, tried = going[is_moving], tried[is_moving]
        if not len(going):
            break
        new_z, new_slopes = problem.misfit(tried)
        cost, new_weight = loss(new_z / scale)
        gains = cost.sum(axis=1) < total[going]
        damping[going] *= np.where(gains, 0.25, 10)
        better = going[gains]
        points[better], total[better] = tried[gains], cost[gains].sum(axis=1)
        z[better], slopes[better], weight[better] = new_z[gains], new_slopes[gains], new_weight[gains]
    return Ends(points, total, z, slopes)


def depth_profile(
    problem: Problem, point: Floats, depths_km: Floats, weight: Floats, scale: float
) -> tuple[Floats, Floats]:
    """The best point near this one at each depth, to first order, and its biweight cost."""
    points = np.tile(point, (len(depths_km), 1))
    points[:, DEPTH] = depths_km
    z, slopes = problem.misfit(points)
    normal, pull = _normal_equations(z, slopes, weight[None], np.full(len(points), 1e-6))
    step = _at_depth(normal, pull, np.zeros(len(points)))
    return points + step, biweight((z - np.vecdot(slopes, step[:, None])) / scale)[0].sum(axis=1)


def _stepped(
    problem: Problem, points: Floats, z: Floats, slopes: Floats, weight: Floats, damping: Floats
) -> Floats:
    normal, pull = _normal_equations(z, slopes, weight, damping)
    free = points + _solved(normal, pull)
    bounded = problem.in_bounds(free)
    if (bounded == free).all():
        return free
    return problem.in_bounds(points + _at_depth(normal, pull, bounded[:, DEPTH] - points[:, DEPTH]))


def _normal_equations(z: Floats, slopes: Floats, weight: Floats, damping: Floats) -> tuple[Floats, Floats]:
    weighted = (slopes * weight[..., None]).mT
    normal = weighted @ slopes
    size = np.trace(normal[:, :3, :3], axis1=1, axis2=2)
    damped = normal + ((damping + 1e-12) * size)[:, None, None] * _SPACE + 1e-9 * np.eye(4)
    return damped, np.vecdot(weighted, z[:, None])


def _at_depth(normal: Floats, pull: Floats, down_km: Floats) -> Floats:
    """The best step of those that go this far down."""
    normal, pull = normal.copy(), pull.copy()
    normal[:, DEPTH], pull[:, DEPTH] = np.eye(4)[DEPTH], down_km
    return _solved(normal, pull)


def _solved(normal: Floats, pull: Floats) -> Floats:
    return np.asarray(np.linalg.solve(normal, pull[..., None])[..., 0], float)
