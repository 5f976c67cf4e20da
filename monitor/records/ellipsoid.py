"""Offsets on the WGS84 ellipsoid, for travel times: a sphere is wrong by up to 0.5%, or 40 ms in 50 km.

Good to a few metres within 300 km. All arguments broadcast.
"""

import numpy as np
from numpy.typing import ArrayLike

from monitor.numeric import Floats
from monitor.records.sphere import EARTH_RADIUS_KM, to_degrees

_EQUATOR_KM, _ECCENTRICITY_SQUARED = 6378.137, 6.69437999014e-3


def _in_meridian_km(phi: Floats) -> tuple[Floats, Floats]:
    """From the Earth's axis, and from the plane of the equator."""
    normal_km = _EQUATOR_KM / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(phi) ** 2)
    return normal_km * np.cos(phi), normal_km * (1 - _ECCENTRICITY_SQUARED) * np.sin(phi)


def offset_km(
    origin_latitude: ArrayLike, origin_longitude: ArrayLike, latitude: ArrayLike, longitude: ArrayLike
) -> tuple[Floats, Floats]:
    """East and north of the origin: the distance along the surface, in the direction of the bearing."""
    phi, turn = np.radians(origin_latitude), np.radians(np.subtract(longitude, origin_longitude))
    (own_radius, own_height), (radius, height) = _in_meridian_km(phi), _in_meridian_km(np.radians(latitude))
    x, outwards, polewards = radius * np.sin(turn), radius * np.cos(turn) - own_radius, height - own_height
    y, length = polewards * np.cos(phi) - outwards * np.sin(phi), np.sqrt(x**2 + outwards**2 + polewards**2)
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
