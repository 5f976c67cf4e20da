"""A region's edge, for the map."""

import numpy as np

from monitor.records import Box, Circle, Shape
from monitor.records.sphere import to_degrees

_CIRCLE_CORNERS = 72


def outline(shape: Shape | None) -> list[list[float]]:
    """Corners as [latitude, longitude]. Longitudes run on past 180, so that no edge jumps."""
    if shape is None:
        return []
    if isinstance(shape, Box):
        east = shape.east + 360 * (shape.east < shape.west)
        return [
            [shape.south, shape.west],
            [shape.south, east],
            [shape.north, east],
            [shape.north, shape.west],
        ]
    latitudes, longitudes = _round(shape) if isinstance(shape, Circle) else np.array(shape.corners, float).T
    corners: list[list[float]] = np.c_[latitudes, np.unwrap(longitudes, period=360)].round(5).tolist()
    return corners


def _round(circle: Circle) -> np.ndarray:
    bearing = np.linspace(0, 2 * np.pi, _CIRCLE_CORNERS, endpoint=False)
    east_km, north_km = circle.radius_km * np.sin(bearing), circle.radius_km * np.cos(bearing)
    return np.array(to_degrees(circle.latitude, circle.longitude, east_km, north_km))
