"""Whether differences made by another program agree with the picks in their sign and origin times.

A difference counts each travel time from an origin time. One made with other origin times is wrong by a
constant for each pair of events; one with the wrong sign falls, from station to station, as it should rise.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import lsqr

from monitor.numeric import Floats
from monitor.records import Catalog, Stations
from monitor.records.differences import Differences
from monitor.records.ellipsoid import offset_km
from monitor.records.velocity import VelocityModel
from monitor.science.location.arrivals import Arrivals, sensor_depth_km, site_of
from monitor.science.location.rays import trace
from monitor.science.relocation.readings import Indices, numbered, numbers_of
from monitor.times import SECOND_US

_LEAST_IN_PAIR = 3
_SURE_SIGMAS = 4.0
# Picks and correlations differ by less than these for ordinary reasons: in a typical pair, and in any event.
_TYPICAL_OFFSET_S, _LONE_OFFSET_S = 0.02, 0.15


class Trend(NamedTuple):
    """How often two sets of differences lie on the same side of their pair's median."""

    agreeing: int
    opposing: int

    @property
    def share_opposing(self) -> float:
        return self.opposing / max(self.agreeing + self.opposing, 1)

    @property
    def is_sure(self) -> bool:
        total = self.agreeing + self.opposing
        return abs(self.agreeing - self.opposing) > max(_SURE_SIGMAS * total**0.5, 0.1 * total)

    @property
    def is_reversed(self) -> bool:
        return self.is_sure and self.opposing > self.agreeing


class Alignment(NamedTuple):
    differences: Differences  # with the origin times corrected that the reference shows to differ
    late_s: Floats  # each event's correction; 0 for none
    unexplained_s: float  # a typical pair's offset, if it is beyond both origin times and noise; else 0


class Comparison:
    """Each method that gives times has one for each difference, or NaN, from the events' origin times."""

    def __init__(self, differences: Differences, events: Catalog, stations: Stations) -> None:
        self.differences, self._events, self._stations = differences, events, stations
        self._numbers = numbered(events.id)
        self._sites = numbered(sorted({site_of(station) for station in stations}))
        self._first, self._second, self._wave = self._numbered(differences)
        self._is_known = (self._first >= 0) & (self._second >= 0) & (self._wave >= 0)
        self._pair = self._first * len(events) + self._second

    def from_picks(self, arrivals: Arrivals) -> Floats:
        event = numbers_of(arrivals.event_id, self._numbers)
        used = (event >= 0) & (arrivals.weight > 0)
        wave = 2 * numbers_of(arrivals.site[used], self._sites) + arrivals.is_s[used]
        travel_s = (arrivals.time_us[used] - self._events.time_us[event[used]]) / SECOND_US
        first_s, second_s = (
            _looked_up(self._key(event[used], wave), travel_s, self._key(end, self._wave))
            for end in (self._first, self._second)
        )
        return np.where(self._is_known, first_s - second_s, np.nan)

    def from_differences(self, others: Differences) -> Floats:
        first, second, wave = self._numbered(others)
        pairs = np.r_[first * len(self._events) + second, second * len(self._events) + first]
        known = np.tile((first >= 0) & (second >= 0) & (wave >= 0), 2)
        keys, times_s = self._key(pairs, np.tile(wave, 2)), np.r_[others.time_s, -others.time_s]
        found_s = _looked_up(keys[known], times_s[known], self._key(self._pair, self._wave))
        return np.where(self._is_known, found_s, np.nan)

    def from_hypocentres(self, model: VelocityModel) -> Floats:
        places = {site_of(each): (*each[1:3], sensor_depth_km(each)) for each in self._stations}
        known, times_s = self._is_known, np.full((2, len(self._wave)), np.nan)
        for row, end in enumerate((self._first, self._second)):
            keys, back = np.unique(self._key(end, self._wave)[known], return_inverse=True)
            event, wave = np.divmod(keys, 2 * len(self._sites))
            *site, sensor_km = np.array([places[name] for name in self._sites])[wave // 2].T
            source = self._events[event]
            distance_km = np.hypot(*offset_km(source.latitude, source.longitude, *site))
            rays = trace(model, wave % 2 == 1, distance_km, source.depth_km, sensor_km)
            times_s[row, known] = rays.time_s[back]
        difference_s: Floats = times_s[0] - times_s[1]
        return difference_s

    def rebased(self, origins: Catalog) -> Floats:
        """The differences, if they were made with the origin times that these events have."""
        event = numbers_of(origins.id, self._numbers)
        event, time_us = event[event >= 0], origins.time_us[event >= 0]
        later_s = np.zeros(len(self._events))
        later_s[event] = (time_us - self._events.time_us[event]) / SECOND_US
        return self.differences.time_s + later_s[self._first] - later_s[self._second]

    def trend(self, reference_s: Floats) -> Trend:
        rows = np.isfinite(reference_s)
        sides = []
        for time_s in (self.differences.time_s[rows], reference_s[rows]):
            _, back, middle_s, _ = _medians(self._pair[rows], time_s)
            sides.append(np.sign((time_s - middle_s[back]).round(6)))
        product = sides[0] * sides[1]
        return Trend(int(np.sum(product > 0)), int(np.sum(product < 0)))

    def aligned(self, time_s: Floats, reference_s: Floats) -> Alignment:
        rows = np.isfinite(reference_s)
        apart_s, late_s, unexplained_s = (time_s - reference_s)[rows], np.zeros(len(self._events)), 0.0
        pairs, back, offset_s, counts = _medians(self._pair[rows], apart_s)
        if (is_told := counts >= _LEAST_IN_PAIR).any():
            noise_s = np.median(np.abs(apart_s - offset_s[back])[is_told[back]])
            (first, second), offset_s = np.divmod(pairs[is_told], len(late_s)), offset_s[is_told]
            found_s = _by_event(first, second, offset_s, len(late_s))
            left_s = float(np.median(np.abs(offset_s - found_s[first] + found_s[second])))
            is_general = np.median(np.abs(offset_s)) > max(_TYPICAL_OFFSET_S, 2 * left_s)
            late_s = found_s * (is_general | (np.abs(found_s) > max(_LONE_OFFSET_S, 3 * noise_s)))
            unexplained_s = left_s * (left_s > max(_TYPICAL_OFFSET_S, 2 * noise_s))
        corrected = replace(self.differences, time_s=time_s - late_s[self._first] + late_s[self._second])
        return Alignment(corrected, late_s, unexplained_s)

    def _numbered(self, differences: Differences) -> tuple[Indices, Indices, Indices]:
        """The two events and the wave; below zero if unknown."""
        sites = {
            name: self._sites[site_of(found)]
            for name in set(differences.station)
            if (found := self._stations.find(*name.rpartition(".")[::2]))
        }
        first, second = (
            numbers_of(ids, self._numbers) for ids in (differences.first_id, differences.second_id)
        )
        return first, second, 2 * numbers_of(differences.station, sites) + differences.is_s

    def _key(self, owner: Indices, wave: Indices) -> Indices:
        return owner * 2 * len(self._sites) + wave


def _by_event(first: Indices, second: Indices, offset_s: Floats, count: int) -> Floats:
    """Times whose differences fit the pairs' offsets, with a median of 0 in each group of linked events."""
    signs, lines = np.repeat([1.0, -1.0], len(first)), np.tile(np.arange(len(first)), 2)
    design = sparse.csr_array((signs, (lines, np.r_[first, second])), (len(first), count))
    found_s: Floats = lsqr(design, offset_s)[0]
    _, group, middle_s, _ = _medians(connected_components(design.T @ design)[1], found_s)
    return found_s - middle_s[group]


def _looked_up(keys: Indices, values: Floats, wanted: Indices) -> Floats:
    if not len(keys):
        return np.full(len(wanted), np.nan)
    order = np.argsort(keys)
    rows = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
    return np.where(keys[rows] == wanted, values[rows], np.nan)


def _medians(groups: Indices, values: Floats) -> tuple[Indices, Indices, Floats, NDArray[np.intp]]:
    """The groups, the place among them of each value's group, and their medians and sizes."""
    names, back, counts = np.unique(groups, return_inverse=True, return_counts=True)
    ordered, starts = values[np.lexsort((values, back))], np.cumsum(counts) - counts
    return names, back, (ordered[starts + (counts - 1) // 2] + ordered[starts + counts // 2]) / 2, counts
