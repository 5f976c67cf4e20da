"""Offsets on the WGS84 ellipsoid, for travel times: a sphere is wrong by up to 0.5%, or 40 ms in 50 km.

Good to a few metres within 300 km. All arguments broadcast.
"""

import numpy as np
from numpy.typing import ArrayLike

from monitor.numeric import Floats
from monitor.records.sphere import EARTH_RADIUS_KM, local_axes, to_degrees

_EQUATOR_KM, _ECCENTRICITY_SQUARED = 6378.137, 6.69437999014e-3


def _position_km(up: Floats) -> Floats:
    normal_km = _EQUATOR_KM / np.sqrt(1 - _ECCENTRICITY_SQUARED * up[..., 2:] ** 2)
    position: Floats = normal_km * up * np.array([1, 1, 1 - _ECCENTRICITY_SQUARED])
    return position


def offset_km(
    origin_latitude: ArrayLike, origin_longitude: ArrayLike, latitude: ArrayLike, longitude: ArrayLike
) -> tuple[Floats, Floats]:
    """East and north of the origin: the distance along the surface, in the direction of the bearing."""
    east, north, up = local_axes(origin_latitude, origin_longitude)
    chord = _position_km(local_axes(latitude, longitude)[2]) - _position_km(up)
    x, y, length = np.vecdot(chord, east), np.vecdot(chord, north), np.sqrt(np.vecdot(chord, chord))
    arc_km = 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(length / (2 * EARTH_RADIUS_KM), 1))
    scale = arc_km / np.maximum(np.hypot(x, y), 1e-12)
    return x * scale, y * scale


def moved(
    latitude: ArrayLike, longitude: ArrayLike, east_km: ArrayLike, north_km: ArrayLike
) -> tuple[Floats, Floats]:
    """The point at this offset: the inverse of `offset_km`."""
    east, north = np.asarray(east_km, float), np.asarray(north_km, float)
    # Each round on the sphere leaves a two-hundredth of the miss before it.
    for _ in range(3):
        got_east, got_north = offset_km(latitude, longitude, *to_degrees(latitude, longitude, east, north))
        east, north = east + east_km - got_east, north + north_km - got_north
    return to_degrees(latitude, longitude, east, north)
