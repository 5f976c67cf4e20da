"""The map projection that the slip science shares with the readers of slip models."""

from monitor.records.sphere import EARTH_RADIUS_KM, Floats, mean_position, to_degrees, to_km, turn_radians

__all__ = ["EARTH_RADIUS_KM", "Floats", "mean_position", "to_degrees", "to_km", "turn_radians"]
