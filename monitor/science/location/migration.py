"""Where a swarm is, and how fast it moves and spreads; docs/migration.md gives the method."""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtri, stdtrit

from monitor.numeric import Z_95, Floats, long_axis
from monitor.science.location.trend import slopes

LEAST_EVENTS = 20
_PLACE_EVENTS = 100
_SHORTEST_WINDOW = 40  # events; each further window has three times as many
_SLICES, _LEAST_SLICES = 40, 12
_MEDIAN_SQUARE = 0.75  # the median of a squared location error, as a share of its mean
_SHARED = 0.5  # of a typical event's error, the part that may drift for all alike
_LEAST_ERROR_KM = 0.002
_UP, _SPREAD = 2, 3


class Estimate(NamedTuple):
    value: float
    lower: float  # 95%
    upper: float


@dataclass(frozen=True)
class Place:
    """Of a swarm's latest events. Top, bottom and extent leave out a tenth of them at each end."""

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
        return _scheffe(dimensions, self.freedom, level)


@cache
def _scheffe(dimensions: int, freedom: int, level: float) -> float:
    """The multiple of a standard error that holds in a direction which the data chose."""
    return math.sqrt(dimensions * fdtri(dimensions, freedom, level))


def _error_along(vector: Floats, covariance: Floats) -> float:
    return float(np.sqrt(vector @ covariance @ vector / (vector @ vector))) if vector.any() else 0.0


def place_of(days: Floats, position_km: Floats, errors_km: Floats) -> Place:
    """From one cluster's events in time order; positions and their 95% errors are east, north and down."""
    days, position_km, errors_km = (each[-_PLACE_EVENTS:] for each in (days, position_km, errors_km))
    centre_km, depth_km = np.median(position_km, axis=0), position_km[:, 2]
    offset_km = position_km - centre_km
    # Woodruff's interval, with runs of events as the samples: those of a burst share a depth.
    runs = np.bincount(np.arange(len(days)) * 5 // len(days), np.sign(offset_km[:, 2]) / 2)
    by_runs = stdtrit(4, 0.975) * np.sqrt(5 * runs.var(ddof=1))
    # One burst may fill every run. It then shows only in how the events bunch in time.
    bunches = np.histogram(days, _SLICES)[0]
    by_bunches = Z_95 / 2 * np.sqrt(max(_SLICES * bunches.var(), len(days)))
    share = max(by_runs, by_bunches) / len(days)
    top, lower, upper, bottom = np.quantile(depth_km, np.clip([0.1, 0.5 - share, 0.5 + share, 0.9], 0, 1))
    least_km = np.median(errors_km[:, 2]) * _SHARED
    depth = Estimate(centre_km[2], min(lower, centre_km[2] - least_km), max(upper, centre_km[2] + least_km))
    extent_km = np.ptp(np.quantile(offset_km @ long_axis(offset_km), [0.1, 0.9]))
    return Place(depth, top, bottom, extent_km, len(days), days[-1] - days[0])


def migration_of(days: Floats, position_km: Floats, errors_km: Floats) -> Migration | None:
    """Arguments as for `place_of`. None if the events are too few, or too bunched in time.

    The window of latest events grows until a shorter one contradicts its rates; the sharpest is taken.
    """
    rising_km, variances = position_km * [1, 1, -1], (errors_km / Z_95) ** 2
    agreeing: list[Migration] = []
    for step in range(max(math.ceil(math.log(len(days) / _SHORTEST_WINDOW, 3)), 0) + 1):
        count = _SHORTEST_WINDOW * 3**step
        if fit := _fit(days[-count:], rising_km[-count:], variances[-count:]):
            if not all(shorter.allows(fit) for shorter in agreeing):
                break
            agreeing.append(fit)
    return min(agreeing, key=lambda fit: float(np.trace(fit.covariance)), default=None)


def _fit(days: Floats, position_km: Floats, variances: Floats) -> Migration | None:
    """A line through the medians of equal slices of time, so that a burst counts once however large."""
    days, span = days - days[0], days[-1] - days[0]
    if not span:
        return None
    slices = np.minimum(days / span * _SLICES, _SLICES - 1).astype(int)
    counts = np.bincount(slices)
    if np.count_nonzero(counts) < _LEAST_SLICES:
        return None
    counts = counts[counts > 0]
    medians = _medians(np.column_stack([days, position_km]), slices, counts)
    times, centres = medians[:, 0] - medians[:, 0].mean(), medians[:, 1:]
    track = centres.mean(axis=0) + np.outer(days - medians[:, 0].mean(), times @ centres / (times @ times))
    # Less what the errors add, or locations that grow worse would look like spreading.
    squares = np.sum((position_km - track) ** 2 - _MEDIAN_SQUARE * variances, axis=1, keepdims=True)
    radii = np.sqrt(np.maximum(_medians(squares, slices, counts), 0))
    rates, covariance = slopes(times, np.hstack([centres, radii]))
    # A drift that all share, as when a station fails, does not average out.
    shared = (
        np.maximum(np.median(variances[-_PLACE_EVENTS:], axis=0), _LEAST_ERROR_KM**2) * (_SHARED / span) ** 2
    )
    return Migration(rates, covariance + np.diag([*shared, shared.sum()]), len(times) - 2, len(days), span)


def _medians(values: Floats, slices: NDArray[np.intp], counts: NDArray[np.intp]) -> Floats:
    """Of each column in each slice, by one sort: each slice is lifted clear of the one before."""
    lift = slices[:, None] * (np.ptp(values) + 1)
    ordered = np.sort(values + lift, axis=0) - lift
    starts = np.cumsum(counts) - counts
    medians: Floats = (ordered[starts + (counts - 1) // 2] + ordered[starts + counts // 2]) / 2
    return medians
