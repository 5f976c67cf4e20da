"""Where a swarm is, and how fast it moves and spreads; docs/migration.md gives the method."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtri, stdtrit

from monitor.numeric import Floats

LEAST_EVENTS = 20
_PLACE_EVENTS = 100
_SHORTEST_WINDOW = 40  # events; each further window has twice as many
_SLICES, _LEAST_SLICES, _LEAST_IN_SLICE = 10, 6, 3
_UP, _SPREAD = 2, 3


class Estimate(NamedTuple):
    value: float
    lower: float  # 95%
    upper: float


@dataclass(frozen=True)
class Place:
    """Of a swarm's latest events. Top, bottom and extent leave out a tenth of them at each end."""

    east_km: float
    north_km: float
    depth_km: Estimate
    top_km: float
    bottom_km: float
    extent_km: float
    events: int
    days: float


@dataclass(frozen=True)
class Migration:
    """In km a day: the centre's velocity east, north and up, and the growth of the median distance to it."""

    rates: Floats
    covariance: Floats
    freedom: int
    events: int
    days: float

    @property
    def upward(self) -> Estimate:
        return self._rate(_UP)

    @property
    def spreading(self) -> Estimate:
        return self._rate(_SPREAD)

    @property
    def speed(self) -> Estimate:
        """The nearest and farthest that the velocity's 95% region can be from rest."""
        velocity, covariance = self.rates[:3], self.covariance[:3, :3]
        speed, reach = float(np.linalg.norm(velocity)), self._reach(3)
        lower = speed - reach * _error_along(velocity, covariance)
        return Estimate(speed, max(lower, 0.0), speed + reach * np.linalg.eigvalsh(covariance)[-1] ** 0.5)

    @property
    def azimuth(self) -> Estimate | None:
        """Degrees from north, if it surely moves sideways. The bounds may pass 0 or 360."""
        velocity, covariance = self.rates[:2], self.covariance[:2, :2]
        speed = np.hypot(*velocity)
        if not self.speed.lower or speed <= self._reach(2) * _error_along(velocity, covariance):
            return None
        # Fieller's bounds: the turns at which the velocity across the heading is just significant.
        east, north = velocity / speed
        frame = np.array([[east, north], [north, -east]])
        (along, both), (_, across) = self._reach(1) ** 2 * frame @ covariance @ frame.T
        root = np.sqrt(both**2 + (speed**2 - along) * across)
        turns = np.degrees(np.arctan((np.array([-root, root]) - both) / (speed**2 - along)))
        azimuth = float(np.degrees(np.arctan2(east, north)) % 360)
        return Estimate(azimuth, azimuth + turns[0], azimuth + turns[1])

    def allows(self, other: "Migration") -> bool:
        """Whether the other's rates are within this one's 99% bounds."""
        miss = other.rates - self.rates
        error = _error_along(miss[:3], self.covariance[:3, :3])
        return bool(
            np.linalg.norm(miss[:3]) <= self._reach(3, 0.99) * error
            and abs(miss[_SPREAD]) <= self._reach(1, 0.99) * self.covariance[_SPREAD, _SPREAD] ** 0.5
        )

    def _rate(self, index: int) -> Estimate:
        rate, half = self.rates[index], self._reach(1) * self.covariance[index, index] ** 0.5
        return Estimate(rate, rate - half, rate + half)

    def _reach(self, dimensions: int, level: float = 0.95) -> float:
        """Scheffe's multiple of a standard error, which holds in a direction that the data chose."""
        return float(np.sqrt(dimensions * fdtri(dimensions, self.freedom, level)))


def _error_along(vector: Floats, covariance: Floats) -> float:
    return float(np.sqrt(vector @ covariance @ vector / (vector @ vector))) if vector.any() else 0.0


def place_of(days: Floats, position_km: Floats, errors_km: Floats) -> Place:
    """From one cluster's events in time order; positions and their 95% errors are east, north and down."""
    days, position_km, errors_km = (each[-_PLACE_EVENTS:] for each in (days, position_km, errors_km))
    centre_km, depth_km = np.median(position_km, axis=0), position_km[:, 2]
    offset_km = position_km - centre_km
    long_axis = np.linalg.eigh(offset_km.T @ offset_km)[1][:, -1]
    # Woodruff's interval, with runs of events as the samples: those of a burst share a depth.
    runs = np.bincount(np.arange(len(days)) * 5 // len(days), np.sign(offset_km[:, 2]) / 2)
    share = stdtrit(4, 0.975) * np.sqrt(max(5 * runs.var(ddof=1), len(days) / 4)) / len(days)
    top, lower, upper, bottom = np.quantile(depth_km, np.clip([0.1, 0.5 - share, 0.5 + share, 0.9], 0, 1))
    least_km = np.median(errors_km[:, 2]) / np.sqrt(len(days))
    depth = Estimate(centre_km[2], min(lower, centre_km[2] - least_km), max(upper, centre_km[2] + least_km))
    extent_km = np.ptp(np.quantile(offset_km @ long_axis, [0.1, 0.9]))
    return Place(centre_km[0], centre_km[1], depth, top, bottom, extent_km, len(days), days[-1] - days[0])


def migration_of(days: Floats, position_km: Floats, errors_km: Floats) -> Migration | None:
    """Arguments as for `place_of`. None if the events are too few, or too bunched in time.

    Windows of the latest events are doubled until a shorter one contradicts the rates; the sharpest is taken.
    """
    error_km = np.median(errors_km, axis=0)
    agreeing: list[Migration] = []
    for doublings in range(max(int(np.ceil(np.log2(len(days) / _SHORTEST_WINDOW))), 0) + 1):
        count = _SHORTEST_WINDOW << doublings
        if fit := _fit(days[-count:], position_km[-count:] * [1, 1, -1], error_km):
            if not all(shorter.allows(fit) for shorter in agreeing):
                break
            agreeing.append(fit)
    return min(agreeing, key=lambda fit: float(np.trace(fit.covariance)), default=None)


def _fit(days: Floats, position_km: Floats, error_km: Floats) -> Migration | None:
    """A line through the medians of equal slices of time, so that a burst counts once however large."""
    span = days[-1] - days[0]
    if not span:
        return None
    slices = np.minimum((days - days[0]) / span * _SLICES, _SLICES - 1).astype(int)
    counts = np.bincount(slices)
    is_used = counts >= _LEAST_IN_SLICE
    if is_used.sum() < _LEAST_SLICES:
        return None
    medians = _medians(np.column_stack([days - days[0], position_km]), slices, counts)[is_used]
    times, centres = medians[:, 0], medians[:, 1:]
    weights = (times - times.mean()) / np.sum((times - times.mean()) ** 2)
    track = centres.mean(axis=0) + np.outer(days - days[0] - times.mean(), weights @ centres)
    radii = _medians(np.linalg.norm(position_km - track, axis=1)[:, None], slices, counts)[is_used]
    path = np.hstack([centres, radii])
    rates = weights @ path
    # The errors are those of a random walk: a jump, or a wandering, is then not taken for a steady advance.
    steps = np.diff(path - np.outer(times, rates), axis=0)
    freedom = len(steps) - 1
    least_km = np.append(error_km, error_km.mean()) / 2
    scatter = steps.T @ steps / freedom
    scatter += np.diag(np.maximum(least_km**2 / counts[is_used].mean() - np.diag(scatter), 0))
    return Migration(rates, scatter * np.sum(np.cumsum(weights) ** 2), freedom, len(days), span)


def _medians(values: Floats, slices: NDArray[np.intp], counts: NDArray[np.intp]) -> Floats:
    """Of each column in each slice, by one sort: each slice is lifted clear of the one before."""
    lift = slices[:, None] * (np.ptp(values) + 1)
    ordered = np.sort(values + lift, axis=0) - lift
    starts = np.cumsum(counts) - counts
    medians: Floats = (ordered[starts + (counts - 1) // 2] + ordered[starts + counts // 2]) / 2
    return medians
