"""The series of locations and of the daemon's own mechanisms; docs/picks.md explains each field."""

from monitor.analyses.base import SeriesSpec

PLACE = ("latitude", "longitude", "depth_km")
ERRORS = ("error_east_km", "error_north_km", "error_depth_km")  # 95%, relative to the neighbours

# An event that could not be relocated has `method` "none", a `reason` and no place.
_LOCATION_FIELDS = {
    **dict.fromkeys((*PLACE, "magnitude"), float),
    "id": str,
    **dict.fromkeys(ERRORS, float),
    "method": str,  # "full", "single" or "none"
    "reason": str,
}
LOCATIONS = SeriesSpec("locations", _LOCATION_FIELDS, of_events=True)
FIRST_LOCATIONS = SeriesSpec("first_locations", _LOCATION_FIELDS, of_events=True)
