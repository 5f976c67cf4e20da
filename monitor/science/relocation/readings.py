"""Readings and their differences, with events and sites as numbers."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.numeric import Floats
from monitor.records import Catalog, Stations
from monitor.records.columns import Columns
from monitor.records.differences import Differences
from monitor.records.ellipsoid import offset_km
from monitor.records.velocity import VelocityModel
from monitor.science.location.arrivals import Arrivals, sensor_depth_km, site_of
from monitor.science.location.rays import trace
from monitor.times import SECOND_US

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

# One more than an event's unknowns, so that a misfit can show; and two sites leave a circle of solutions.
_LEAST_READINGS, _LEAST_SITES = 5, 3


@dataclass(frozen=True, eq=False)
class Readings(Columns[tuple[()]]):
    """One wave of one event at one site."""

    event: Indices
    wave: Indices  # twice the site's number, plus 1 for S
    east_km: Floats  # of the site, from the listed epicentre
    north_km: Floats
    sensor_km: Floats

    @property
    def is_s(self) -> Mask:
        return (self.wave % 2).astype(bool)

    @property
    def distance_km(self) -> Floats:
        return np.hypot(self.east_km, self.north_km)

    @cached_property
    def _place(self) -> Indices:
        """A number for each event and site, by position: picks and differences may name a site apart."""
        keys = np.stack([self.east_km.round(2), self.north_km.round(2), self.event])
        order, place = np.lexsort(keys), np.empty(len(self), np.intp)
        place[order] = np.diff(keys[:, order], prepend=np.nan).any(axis=0).cumsum()
        return place

    def suffice(self, events: int, kept: Mask | slice = slice(None)) -> Mask:
        """Whether each of so many events has enough of them to be placed."""
        event, place = self.event[kept], self._place[kept]
        waves, sites = (
            np.bincount(event[np.unique(key, return_index=True)[1]], minlength=events)
            for key in (2 * place + self.is_s[kept], place)
        )
        return (waves >= _LEAST_READINGS) & (sites >= _LEAST_SITES)

    def predict(self, model: VelocityModel, listed_depth_km: Floats, shift: Floats) -> tuple[Floats, Floats]:
        """Times from the listed origins, and their slopes, with events moved east, north, down and later."""
        own = shift[self.event]
        east, north = self.east_km - own[:, 0], self.north_km - own[:, 1]
        distance = np.maximum(np.hypot(east, north), 1e-9)
        rays = trace(model, self.is_s, distance, listed_depth_km[self.event] + own[:, 2], self.sensor_km)
        away = -rays.slowness_s_km / distance
        slopes = np.c_[away * east, away * north, rays.depth_slowness_s_km, np.ones(len(self))]
        return rays.time_s + own[:, 3], slopes


@dataclass(frozen=True, eq=False)
class Measured(Columns[tuple[()]]):
    """The first reading's travel time less the second's."""

    first: Indices
    second: Indices
    time_s: Floats
    weight: Floats
    is_correlation: Mask


class Picked(NamedTuple):
    readings: Readings
    travel_s: Floats
    weight: Floats


class Given(NamedTuple):
    readings: Readings
    measured: Measured
    unlisted_stations: list[str]
    unlisted_events: list[str]


def numbered(names: Iterable[str]) -> dict[str, int]:
    return {name: number for number, name in enumerate(names)}


def numbers_of(names: NDArray[np.object_], numbers: Mapping[str, int]) -> Indices:
    """An unknown name gets -1."""
    return np.fromiter(map(numbers.get, names, repeat(-1)), np.intp, len(names))


def picked(
    events: Catalog, arrivals: Arrivals, max_station_km: float, sites: list[str] | None = None
) -> Picked:
    """The picks of these events that have weight and are within reach, in order of event and wave.

    With `sites`, only theirs, and numbered in that order.
    """
    event = numbers_of(arrivals.event_id, numbered(events.id))
    wave = 2 * numbers_of(arrivals.site, numbered(sites or sorted(set(arrivals.site)))) + arrivals.is_s
    rows = np.flatnonzero((event >= 0) & (wave >= 0) & (arrivals.weight > 0))
    rows = rows[np.lexsort((wave[rows], event[rows]))]
    event, used = event[rows], arrivals[rows]
    offset = offset_km(events.latitude[event], events.longitude[event], used.latitude, used.longitude)
    readings = Readings(event, wave[rows], *offset, used.depth_km)
    weight, is_stated = used.weight.copy(), used.uncertainty_s > 0
    if is_stated.any():
        stated_s = used.uncertainty_s[is_stated]
        weight[is_stated] *= np.clip(np.median(stated_s) / stated_s, 0.05, 2)
    near = readings.distance_km <= max_station_km
    return Picked(readings[near], ((used.time_us - events.time_us[event]) / SECOND_US)[near], weight[near])


def given(
    events: Catalog,
    differences: Differences,
    arrivals: Arrivals,
    stations: Stations | None,
    max_station_km: float,
) -> Given:
    """The differences that have weight, between these events, at known stations within reach."""
    names = sorted(set(differences.station))
    site_numbers, places = _sites(names, arrivals, stations)
    site, event_numbers = numbers_of(differences.station, site_numbers), numbered(events.id)
    ids = np.stack([differences.first_id, differences.second_id])
    ends = np.stack([numbers_of(each, event_numbers) for each in ids])
    usable = (site >= 0) & (ends >= 0).all(axis=0) & (ends[0] != ends[1])
    usable &= (differences.weight > 0) & np.isfinite(differences.time_s + differences.weight)
    waves = max(2 * len(places), 1)
    keys, reading = np.unique((ends * waves + 2 * site + differences.is_s)[:, usable], return_inverse=True)
    event, wave = np.divmod(keys, waves)
    latitude, longitude, sensor_km = places[wave // 2].T
    offset = offset_km(events.latitude[event], events.longitude[event], latitude, longitude)
    readings = Readings(event, wave, *offset, sensor_km)
    first, second = reading.reshape(2, -1)
    columns = differences.time_s, differences.weight, differences.is_correlation
    measured = Measured(first, second, *(column[usable] for column in columns))
    near = readings.distance_km <= max_station_km
    unlisted = [name for name in names if name not in site_numbers]
    return Given(readings, measured[near[first] & near[second]], unlisted, sorted(set(ids[ends < 0])))


def _sites(names: list[str], arrivals: Arrivals, stations: Stations | None) -> tuple[dict[str, int], Floats]:
    """The number of each name's site, and each site's latitude, longitude and depth."""
    row_of = numbered(arrivals.site) if names else {}
    places: dict[tuple[float, float, float], int] = {}
    numbers = {}
    for name in names:
        network, _, code = name.rpartition(".")
        if stations is not None and (station := stations.find(network, code)):
            # The picks know which epoch of the station is meant.
            row = row_of.get(site_of(station))
            place = station.latitude, station.longitude, sensor_depth_km(station)
        elif (row := row_of.get(name)) is None:
            continue
        if row is not None:
            place = arrivals.latitude[row], arrivals.longitude[row], arrivals.depth_km[row]
        numbers[name] = places.setdefault(place, len(places))
    return numbers, np.array(list(places), float).reshape(-1, 3)
