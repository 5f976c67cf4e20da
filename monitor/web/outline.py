"""A region's edge, for the map."""

import numpy as np

from monitor.records import Box, Circle, Shape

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
    centre, reach = np.radians(circle.latitude), circle.radius_km / 6371.0
    sine = np.sin(centre) * np.cos(reach) + np.cos(centre) * np.sin(reach) * np.cos(bearing)
    east = np.arctan2(np.sin(bearing) * np.sin(reach) * np.cos(centre), np.cos(reach) - np.sin(centre) * sine)
    return np.array([np.degrees(np.arcsin(np.clip(sine, -1, 1))), circle.longitude + np.degrees(east)])
