"""Degrees to kilometres east and north of an origin, and back, on a sphere.

The projection is azimuthal equidistant: distance and bearing from the origin are exact at any range.
All arguments broadcast.
"""

import numpy as np
from numpy.typing import ArrayLike

from monitor.numeric import Floats

EARTH_RADIUS_KM = 6371.0


def local_axes(latitude: ArrayLike, longitude: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """Unit vectors east, north and up, in the Earth's frame."""
    phi, lam = np.broadcast_arrays(np.radians(latitude), np.radians(longitude))
    east = np.stack([-np.sin(lam), np.cos(lam), np.zeros_like(lam)], axis=-1)
    north = np.stack([-np.sin(phi) * np.cos(lam), -np.sin(phi) * np.sin(lam), np.cos(phi)], axis=-1)
    up = np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)
    return east, north, up


def _degrees(up: Floats) -> tuple[Floats, Floats]:
    x, y, z = np.moveaxis(up, -1, 0)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def to_km(
    origin_latitude: ArrayLike, origin_longitude: ArrayLike, latitude: ArrayLike, longitude: ArrayLike
) -> tuple[Floats, Floats]:
    """East and north of the origin."""
    up = local_axes(latitude, longitude)[2]
    x, y, z = (np.vecdot(axis, up) for axis in local_axes(origin_latitude, origin_longitude))
    scale_km = EARTH_RADIUS_KM / np.sinc(np.arctan2(np.hypot(x, y), z) / np.pi)
    return x * scale_km, y * scale_km


def to_degrees(
    origin_latitude: ArrayLike, origin_longitude: ArrayLike, east_km: ArrayLike, north_km: ArrayLike
) -> tuple[Floats, Floats]:
    """Latitude, and longitude from -180 to 180."""
    east, north, up = local_axes(origin_latitude, origin_longitude)
    x, y = (np.asarray(km, dtype=float)[..., None] / EARTH_RADIUS_KM for km in (east_km, north_km))
    arc = np.hypot(x, y)
    return _degrees(np.cos(arc) * up + np.sinc(arc / np.pi) * (x * east + y * north))


def turn_radians(
    origin_latitude: ArrayLike, origin_longitude: ArrayLike, latitude: ArrayLike, longitude: ArrayLike
) -> Floats:
    """Add this to a bearing on the origin's map to get the true bearing at the point."""
    here, there = np.radians(origin_latitude), np.radians(latitude)
    half = np.radians((np.subtract(longitude, origin_longitude) + 180) % 360 - 180) / 2
    turn: Floats = 2 * np.arctan2(
        np.sin(half) * np.sin((here + there) / 2), np.cos(half) * np.cos((there - here) / 2)
    )
    return turn


def mean_position(latitude: ArrayLike, longitude: ArrayLike) -> tuple[Floats, Floats]:
    """Over the last axis; right across the 180th meridian too."""
    return _degrees(local_axes(latitude, longitude)[2].mean(axis=-2))
