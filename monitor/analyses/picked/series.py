"""The series of locations and of the daemon's own mechanisms; docs/picks.md explains each field."""

from monitor.analyses.base import SeriesSpec

PLACE = ("latitude", "longitude", "depth_km")
ERRORS = ("east_error_km", "north_error_km", "depth_error_km")  # 95%, relative to the neighbours

# An event that could not be relocated has `method` "none", a `reason` and no place.
_LOCATION_FIELDS = {
    **dict.fromkeys((*PLACE, "magnitude"), float),
    "id": str,
    **dict.fromkeys(ERRORS, float),
    "method": str,  # "full", "single" or "none"
    "reason": str,
}
LOCATIONS = SeriesSpec("locations", _LOCATION_FIELDS, of_events=True)
FIRST_LOCATIONS = SeriesSpec(
    "first_locations", _LOCATION_FIELDS | {"polarities": int, "unlisted_stations": str}, of_events=True
)

SPECTRAL_LEVELS = SeriesSpec(
    "spectral_levels",
    {"id": str, "magnitude": float, "status": str, "reason": str, "levels": int, "left_out": int},
    of_events=True,
)
SOLVED_MECHANISMS = SeriesSpec(
    "solved_mechanisms",
    {
        **dict.fromkeys((*PLACE, "magnitude", "strike", "dip", "rake"), float),
        "id": str,
        "grade": str,
        **dict.fromkeys(("uncertainty_deg", "within_95_deg", "polarity_misfit"), float),
        "polarities": int,
        "levels": int,
        **dict.fromkeys(("mw", "mw_lower", "mw_upper"), float),
        "reason": str,
        "suspect_stations": str,
    },
    of_events=True,
)
