"""A simulated sequence under a small network, like that of southern Tokushima in 2015."""

from dataclasses import dataclass

import numpy as np

from monitor.numeric import Floats
from monitor.records import Catalog, Event, Picks, Stations
from monitor.records.ellipsoid import moved, offset_km
from monitor.records.velocity import VelocityModel
from monitor.science.location.rays import trace
from monitor.science.stressfield.geometry import fault_vectors
from monitor.times import DAY_US, SECOND_US, parse_time

CENTRE = (33.73, 134.37)
POINTS_KM, POINTS_VP_KM_S = (0, 2, 15, 30, 33), (5.0, 5.8, 6.3, 6.8, 7.8)
MODEL = VelocityModel.from_points(POINTS_KM, POINTS_VP_KM_S)
START_US = parse_time("2024-02-06T00:00:00Z")
_DELAY_S = (0.10, 0.24)  # the scatter of the stations' P and S delays
_LISTED_ERROR = (0.4, 0.4, 0.8, 0.1)  # a routine catalog's: east, north and down in km, and seconds


@dataclass(frozen=True)
class Network:
    stations: Stations
    delays_s: Floats  # P and S, for each station
    model: VelocityModel = MODEL


def network(rng: np.random.Generator, count: int = 12, reach_km: float = 50.0) -> Network:
    """Borehole stations all round the centre, from a tenth of the reach outwards."""
    distance_km = rng.permutation(np.geomspace(reach_km / 10, reach_km, count))
    bearing = 2 * np.pi * (np.arange(count) + rng.uniform(0, 1, count)) / count
    latitude, longitude = moved(*CENTRE, distance_km * np.sin(bearing), distance_km * np.cos(bearing))
    stations = Stations.of(
        network="XX",
        station=[f"S{number:02}" for number in range(1, count + 1)],
        latitude=latitude.round(5),
        longitude=longitude.round(5),
        elevation_m=rng.uniform(0, 600, count).round(),
        depth_m=rng.uniform(100, 200, count).round(),
    )
    return Network(stations, rng.normal(0, _DELAY_S, (count, 2)))


def on_fault(
    rng: np.random.Generator,
    count: int = 46,
    size_km: tuple[float, float] = (1.5, 2.0),
    plane: tuple[float, float] = (70.0, 85.0),
    days: float = 30.0,
) -> Catalog:
    """Events on a rectangle, along strike and down dip, whose middle is 10 km under the centre."""
    along, up = (fault_vectors(*plane, rake)[1] for rake in (0.0, 90.0))
    north, east, down = ((rng.uniform(-0.5, 0.5, (count, 2)) * size_km) @ np.array([along, up])).T
    time_us = START_US + np.sort(rng.integers(0, round(days * DAY_US), count))
    magnitude = (0.5 + rng.exponential(np.log10(np.e), count)).round(1)
    ids = np.arange(1, count + 1).astype(str)
    return _catalog(time_us, *moved(*CENTRE, east, north), 10 + down, magnitude, ids)


def picked(
    rng: np.random.Generator, truth: Catalog, under: Network, error_s: float = 0.01, share: float = 0.9
) -> Picks:
    """Each P and S is picked with this chance, and with a normal error."""
    stations = under.stations
    event, station, wave = np.nonzero(rng.random((len(truth), len(stations), 2)) < share)
    source, sensor = truth[event], stations[station]
    distance_km = np.hypot(*offset_km(source.latitude, source.longitude, sensor.latitude, sensor.longitude))
    sensor_km = (sensor.depth_m - sensor.elevation_m) / 1000
    travel_s = trace(under.model, wave == 1, distance_km, source.depth_km, sensor_km).time_s
    travel_s = travel_s + under.delays_s[station, wave] + rng.normal(0, error_s, len(event))
    return Picks.of(
        event_id=source.id,
        network=sensor.network,
        station=sensor.station,
        phase=np.array(["P", "S"])[wave],
        time_us=source.time_us + np.round(travel_s * SECOND_US).astype(np.int64),
    )


def as_listed(rng: np.random.Generator, truth: Catalog) -> Catalog:
    """The rough hypocentres of a routine catalog."""
    east, north, down, late_s = rng.normal(0, _LISTED_ERROR, (len(truth), 4)).T
    latitude, longitude = moved(truth.latitude, truth.longitude, east, north)
    time_us = truth.time_us + np.round(late_s * SECOND_US).astype(np.int64)
    columns = (time_us, latitude.round(4), longitude.round(4), (truth.depth_km + down).round(2))
    return _catalog(*columns, truth.magnitude, truth.id)


def _catalog(*columns: np.ndarray) -> Catalog:
    return Catalog.from_events(Event(*row) for row in zip(*(each.tolist() for each in columns), strict=True))
