"""What the page and the plot show of a region's relocated events: which ones, and along what line."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from monitor.analyses.mechanisms import MECHANISMS
from monitor.analyses.picked.migration import MIGRATION
from monitor.analyses.picked.series import LOCATIONS, PLACE
from monitor.numeric import Floats, long_bearing
from monitor.records import Span
from monitor.records.ellipsoid import offset_km
from monitor.store import Store

MOST_EVENTS = 3000
MOST_BALLS = 8
_BALL_FIELDS = ("strike", "dip", "rake", "magnitude", "depth_km", "style", "grade", "source")
_SWARM_FIELDS = ("latitude", "longitude", "extent_km", "azimuth", "speed_km_per_day", "migration_days")
_LEAST_REACH_KM = 3.0


@dataclass(frozen=True)
class Scene:
    events: list[tuple[Any, ...]]  # time, magnitude and `PLACE`
    offset_km: Floats  # east and north of the centre
    centre: tuple[float, float]
    azimuth: float  # of the section
    total: int  # the rows in the span, with a place or not
    farther: int  # events left out, which would shrink the active cluster to a dot

    @property
    def along_km(self) -> Floats:
        turn = np.radians(self.azimuth)
        along_km: Floats = self.offset_km @ np.array([np.sin(turn), np.cos(turn)])
        return along_km

    @property
    def caption(self) -> str:
        text = f"{len(self.events):,} of the {self.total:,} events in this range"
        text += f", from among the last {MOST_EVENTS:,}" * (self.total > MOST_EVENTS)
        return text + f"; {self.farther:,} more lie far from the latest cluster" * bool(self.farther)


def scene_of(store: Store, region: str, span: Span) -> Scene | None:
    """Around the cluster that was active at the span's end, if any. None if no event has a place."""
    rows = store.results.values(region, LOCATIONS.name, span, ("magnitude", *PLACE), MOST_EVENTS)
    if not (rows := [row for row in rows if None not in row[2:]]):
        return None
    centre, reach_km, heading = rows[-1][2:4], np.inf, None
    latest = store.results.values(region, MIGRATION.name, span, _SWARM_FIELDS, 1)
    if latest and latest[0][1] is not None:
        _, latitude, longitude, extent_km, heading, speed, days = latest[0]
        centre, track_km = (latitude, longitude), 0 if heading is None else speed * days
        reach_km = max(_LEAST_REACH_KM, 3 * extent_km + track_km)
    offsets = np.column_stack(offset_km(*centre, *np.array([row[2:4] for row in rows]).T))
    distance_km = np.hypot(*offsets.T)
    near = np.flatnonzero(distance_km <= reach_km + distance_km.min())
    azimuth = long_bearing(offsets[near]) if heading is None else heading
    total = store.results.count(region, LOCATIONS.name, span)
    return Scene(
        [rows[index] for index in near], offsets[near], centre, azimuth, total, len(rows) - len(near)
    )


def latest_mechanisms(store: Store, region: str, span: Span) -> list[dict[str, Any]]:
    """Newest first."""
    rows = store.results.values(region, MECHANISMS, span, _BALL_FIELDS, MOST_BALLS)
    return [dict(zip(("time_us", *_BALL_FIELDS), row, strict=True)) for row in reversed(rows)]
