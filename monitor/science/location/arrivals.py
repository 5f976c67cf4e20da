"""Picks joined to the places of their stations, and the rays to those places."""

from collections import defaultdict
from dataclasses import dataclass
from math import isnan, nan
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from monitor.numeric import Floats
from monitor.records import Picks, Station, Stations
from monitor.records.columns import Columns
from monitor.records.ellipsoid import offset_km
from monitor.records.velocity import VelocityModel
from monitor.science.location.rays import Rays, trace


class Arrival(NamedTuple):
    event_id: str
    site: str  # see `site_of`
    latitude: float
    longitude: float
    depth_km: float  # of the sensor, below sea level
    is_s: bool
    time_us: int
    weight: float
    uncertainty_s: float
    polarity: float
    ground_km: float = nan  # the depth of the ground at the station, so below zero on land


@dataclass(frozen=True, eq=False)
class Arrivals(Columns[Arrival]):
    """At most one P and one S for each event and site."""

    row_type = Arrival

    event_id: NDArray[np.object_]
    site: NDArray[np.object_]
    latitude: Floats
    longitude: Floats
    depth_km: Floats
    is_s: NDArray[np.bool_]
    time_us: NDArray[np.int64]
    weight: Floats
    uncertainty_s: Floats
    polarity: Floats
    ground_km: Floats

    def by_event(self) -> dict[str, Self]:
        rows = defaultdict(list)
        for row, event_id in enumerate(self.event_id):
            rows[event_id].append(row)
        return {event_id: self[np.array(own)] for event_id, own in rows.items()}


def site_of(station: Station) -> str:
    """One name for a station, however picks spell it."""
    return f"{station.network}.{station.station}" if station.network else station.station


def sensor_depth_km(station: Station) -> float:
    """Below sea level. A station of unknown elevation is taken to be at sea level."""
    return (station.depth_m - (0.0 if isnan(station.elevation_m) else station.elevation_m)) / 1000


def arrivals_of(picks: Picks, stations: Stations) -> tuple[Arrivals, list[str]]:
    """The first P and S at each station, and the names of the stations that are not listed for their time."""
    first: dict[tuple[str, str, bool], Arrival] = {}
    latest: dict[str, Station] = {}
    unlisted = set()
    for pick in picks:
        if pick.phase not in ("P", "S"):
            continue
        station = latest.get(pick.seed_id)
        if station is None or not station.start_us <= pick.time_us < station.end_us:
            station = stations.find(pick.network, pick.station, pick.location, pick.channel, pick.time_us)
        if station is None:
            unlisted.add(f"{pick.network}.{pick.station}".lstrip("."))
            continue
        latest[pick.seed_id] = station
        depth_km = sensor_depth_km(station)
        arrival = Arrival(
            *(pick.event_id, site_of(station), station.latitude, station.longitude, depth_km),
            is_s=pick.phase == "S",
            time_us=pick.time_us,
            weight=pick.weight,
            uncertainty_s=pick.uncertainty_s,
            polarity=pick.polarity,
            ground_km=depth_km - station.depth_m / 1000,
        )
        key = arrival.event_id, arrival.site, arrival.is_s
        first[key] = _earlier(first[key], arrival) if key in first else arrival
    return Arrivals.from_rows(first.values()), sorted(unlisted)


def _earlier(one: Arrival, other: Arrival) -> Arrival:
    """Of two picks of one wave, the earlier that was used, with the first motion of either."""
    kept, spare = sorted((one, other), key=lambda each: (each.weight == 0, each.time_us))
    return kept._replace(polarity=kept.polarity or spare.polarity)


class Paths(NamedTuple):
    distance_km: Floats  # along the surface
    azimuth: Floats  # at the source, in degrees from north
    rays: Rays

    @property
    def gradient_s_km(self) -> Floats:
        """How each time changes as the source moves east, north and down, on the last axis."""
        turn, slowness = np.radians(self.azimuth), self.rays.slowness_s_km
        return np.stack(
            [-slowness * np.sin(turn), -slowness * np.cos(turn), self.rays.depth_slowness_s_km], -1
        )


def paths_to(
    arrivals: Arrivals, model: VelocityModel, latitude: ArrayLike, longitude: ArrayLike, depth_km: ArrayLike
) -> Paths:
    """From sources that broadcast against the arrivals."""
    east_km, north_km = offset_km(latitude, longitude, arrivals.latitude, arrivals.longitude)
    distance_km = np.hypot(east_km, north_km)
    rays = trace(model, arrivals.is_s, distance_km, depth_km, arrivals.depth_km)
    return Paths(distance_km, np.degrees(np.arctan2(east_km, north_km)) % 360, rays)
