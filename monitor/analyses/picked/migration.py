"""The swarm's depth and migration at each relocated event; docs/migration.md explains each field."""

import numpy as np
from numpy.typing import ArrayLike

from monitor.analyses.base import SeriesSpec, rounded
from monitor.numeric import Floats
from monitor.records.ellipsoid import offset_km
from monitor.science.location.active_cluster import ACTIVE_DAYS, active_cluster
from monitor.science.location.migration import LEAST_EVENTS, Migration, Place, migration_of, place_of
from monitor.times import DAY_US


def _with_bounds(name: str, unit: str) -> tuple[str, str, str]:
    return f"{name}{unit}", f"{name}_lower{unit}", f"{name}_upper{unit}"


_DEPTH, _AZIMUTH = _with_bounds("depth", "_km"), _with_bounds("azimuth", "")
_SPEED, _UPWARD, _SPREADING = (_with_bounds(name, "_km_per_day") for name in ("speed", "upward", "spreading"))

MIGRATION = SeriesSpec(
    "migration",
    {
        "events": int,
        **dict.fromkeys(
            ("days", "latitude", "longitude", *_DEPTH, "top_km", "bottom_km", "extent_km"), float
        ),
        "migration_events": int,
        **dict.fromkeys(("migration_days", *_SPEED, *_AZIMUTH, *_UPWARD, *_SPREADING), float),
    },
    holds_for_us=int(ACTIVE_DAYS * DAY_US),
    lapses=True,
)


def migration_fields(
    time_us: ArrayLike, latitude: ArrayLike, longitude: ArrayLike, depth_km: ArrayLike, errors_km: ArrayLike
) -> dict[str, float]:
    """From the latest relocated events in time order. `errors_km` are 95%: east, north and down.

    With no swarm under way there is only `events`, so that the row before no longer stands.
    """
    times, latitudes, longitudes = np.asarray(time_us, np.int64), np.asarray(latitude), np.asarray(longitude)
    if not len(times):
        return {"events": 0}
    days, origin = (times - times[-1]) / DAY_US, (latitudes[-1], longitudes[-1])
    position_km = np.column_stack([*offset_km(*origin, latitudes, longitudes), depth_km])
    members = active_cluster(days, position_km)
    if len(members) < LEAST_EVENTS:
        return {"events": len(members)}
    known_errors_km = np.nan_to_num(np.asarray(errors_km, float), posinf=0)
    swarm = days[members], position_km[members], known_errors_km[members]
    place, migration = place_of(*swarm), migration_of(*swarm)
    latest = members[-place.events :]
    fields = _place_fields(place, latitudes[latest], longitudes[latest])
    return fields | (_migration_fields(migration) if migration else {})


def _place_fields(place: Place, latitudes: Floats, longitudes: Floats) -> dict[str, float]:
    latitude = np.median(latitudes)
    longitude = (np.median(np.unwrap(longitudes, period=360)) + 180) % 360 - 180
    sizes = dict(zip(_DEPTH, place.depth_km, strict=True))
    sizes |= {"top_km": place.top_km, "bottom_km": place.bottom_km, "extent_km": place.extent_km}
    return {
        "events": place.events,
        "days": rounded(place.days),
        "latitude": round(float(latitude), 5),
        "longitude": round(float(longitude), 5),
    } | {name: round(float(km), 4) for name, km in sizes.items()}


def _migration_fields(migration: Migration) -> dict[str, float]:
    fields = {"migration_events": migration.events, "migration_days": rounded(migration.days)}
    for names, estimate in (
        (_SPEED, migration.speed),
        (_AZIMUTH, migration.azimuth),
        (_UPWARD, migration.upward),
        (_SPREADING, migration.spreading),
    ):
        if estimate:
            fields |= {name: rounded(value) for name, value in zip(names, estimate, strict=True)}
    return fields
