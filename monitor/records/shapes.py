"""Areas on the map, in degrees. Each may cross the 180th meridian, and includes its edge."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from monitor.records.sphere import EARTH_RADIUS_KM

_EDGE_DEGREES = 1e-9

_Degrees = NDArray[np.float64]


def _wrap(longitude: float) -> float:
    return longitude if -180 <= longitude <= 180 else (longitude + 180) % 360 - 180


def distance_km(
    latitude: float, longitude: float, latitudes: _Degrees | float, longitudes: _Degrees | float
) -> NDArray[np.float64]:
    """Along the great circle, from one point to others."""
    here, there = math.radians(latitude), np.radians(latitudes)
    across = np.sin(np.radians(np.subtract(longitudes, longitude)) / 2) ** 2
    haversine = np.sin((there - here) / 2) ** 2 + math.cos(here) * np.cos(there) * across
    away_km: NDArray[np.float64] = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return away_km


@dataclass(frozen=True)
class Box:
    """Runs east from `west` to `east`, so `west > east` crosses the 180th meridian."""

    south: float
    north: float
    west: float
    east: float

    def contains(self, latitude: _Degrees, longitude: _Degrees) -> NDArray[np.bool_]:
        width = self.east - self.west if self.east >= self.west else self.east - self.west + 360
        within_width = (longitude - self.west + _EDGE_DEGREES) % 360 <= width + 2 * _EDGE_DEGREES
        return within_width & (latitude >= self.south) & (latitude <= self.north)

    def bounds(self) -> "Box":
        """The enclosing box, with longitudes from -180 to 180."""
        if self.east - self.west >= 360:
            return Box(self.south, self.north, -180, 180)
        return Box(self.south, self.north, _wrap(self.west), _wrap(self.east))


@dataclass(frozen=True)
class Circle:
    latitude: float
    longitude: float
    radius_km: float

    def contains(self, latitude: _Degrees, longitude: _Degrees) -> NDArray[np.bool_]:
        return distance_km(self.latitude, self.longitude, latitude, longitude) <= self.radius_km

    def bounds(self) -> Box:
        reach = math.degrees(self._radius_radians)
        south, north = self.latitude - reach, self.latitude + reach
        if south <= -90 or north >= 90:
            return Box(max(south, -90), min(north, 90), -180, 180)
        half = math.degrees(math.asin(math.sin(self._radius_radians) / math.cos(math.radians(self.latitude))))
        return Box(south, north, self.longitude - half, self.longitude + half).bounds()

    @property
    def _radius_radians(self) -> float:
        return min(self.radius_km / EARTH_RADIUS_KM, math.pi)


@dataclass(frozen=True)
class Polygon:
    """Corners as (latitude, longitude); each edge is straight in degrees and takes the short way round."""

    corners: tuple[tuple[float, float], ...]

    def contains(self, latitude: _Degrees, longitude: _Degrees) -> NDArray[np.bool_]:
        ys, xs = self._unwrapped()
        x = xs.min() + (longitude - xs.min() + _EDGE_DEGREES) % 360 - _EDGE_DEGREES
        inside, on_edge = np.zeros((2, len(latitude)), dtype=bool)
        for x0, y0, x1, y1 in zip(xs, ys, np.roll(xs, -1), np.roll(ys, -1), strict=True):
            side = (x1 - x0) * (latitude - y0) - (y1 - y0) * (x - x0)
            inside ^= ((y0 > latitude) != (y1 > latitude)) & ((side > 0) == (y1 > y0))
            between_ends = (x - x0) * (x - x1) + (latitude - y0) * (latitude - y1) <= _EDGE_DEGREES
            on_edge |= between_ends & (np.abs(side) <= _EDGE_DEGREES)
        result: NDArray[np.bool_] = (inside | on_edge) & ~np.isnan(longitude)
        return result

    def bounds(self) -> Box:
        ys, xs = self._unwrapped()
        return Box(float(ys.min()), float(ys.max()), float(xs.min()), float(xs.max())).bounds()

    def _unwrapped(self) -> tuple[_Degrees, _Degrees]:
        latitudes, longitudes = np.array(self.corners, dtype=float).T
        return latitudes, np.unwrap(longitudes, period=360)


Shape = Box | Circle | Polygon
