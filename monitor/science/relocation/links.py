"""The differences that tie events together, and the clusters that they make."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from monitor.numeric import Floats
from monitor.records import Catalog
from monitor.records.ellipsoid import offset_km
from monitor.science.relocation.readings import Indices, Mask, Measured, Readings


@dataclass(frozen=True, eq=False)
class Links:
    """The differences are in order of their pair of events, and the lower-numbered event is first."""

    events: Catalog
    readings: Readings
    measured: Measured
    pair: Indices  # of each difference
    ends: Indices  # the first events of the pairs, and the second

    @classmethod
    def of(cls, events: Catalog, readings: Readings, measured: Measured) -> Self:
        """Readings that no difference uses are left out."""
        is_used = np.zeros(len(readings), bool)
        is_used[measured.first] = is_used[measured.second] = True
        readings, number = readings[is_used], is_used.cumsum() - 1
        one, other = number[measured.first], number[measured.second]
        turn = readings.event[one] > readings.event[other]
        first, second = np.where(turn, other, one), np.where(turn, one, other)
        time_s = np.where(turn, -measured.time_s, measured.time_s)
        key = readings.event[first] * len(events) + readings.event[second]
        order = np.argsort(key, kind="stable")
        is_new = np.diff(key[order], prepend=-1) > 0
        measured = replace(measured, first=first, second=second, time_s=time_s)[order]
        ends = np.stack(np.divmod(key[order][is_new], len(events)))
        return cls(events, readings, measured, is_new.cumsum() - 1, ends)

    @cached_property
    def is_s(self) -> Mask:
        return self.readings.is_s[self.measured.first]

    @cached_property
    def has_both_kinds(self) -> bool:
        return bool(self.measured.is_correlation.any() and not self.measured.is_correlation.all())

    @cached_property
    def gather(self) -> csr_array:
        """Sums readings by event."""
        return members(self.readings.event, len(self.events))

    @cached_property
    def pair_starts(self) -> Indices:
        starts: Indices = np.r_[0, np.bincount(self.pair).cumsum()]
        return starts

    @cached_property
    def _listed_offset_km(self) -> Floats:
        one, other = (self.events[end] for end in self.ends)
        east, north = offset_km(one.latitude, one.longitude, other.latitude, other.longitude)
        return np.stack([east, north, other.depth_km - one.depth_km], axis=1)

    def separation_km(self, shift: Floats) -> Floats:
        """Of each pair."""
        offset = self._listed_offset_km + shift[self.ends[1], :3] - shift[self.ends[0], :3]
        separation: Floats = np.linalg.norm(offset, axis=1)
        return separation

    def per_reading(self, values: Floats | Mask, sign: int = 1) -> Floats:
        """Sums over the differences. `sign` applies where the reading is the second."""
        first, second, count = self.measured.first, self.measured.second, len(self.readings)
        return (np.bincount(first, values, count) + sign * np.bincount(second, values, count)).astype(float)

    def per_pair(self, values: Floats | Mask) -> Floats:
        return np.add.reduceat(values, self.pair_starts[:-1], dtype=float)

    def per_event(self, values: Floats | Mask) -> Floats:
        """Sums over the differences."""
        sums = np.bincount(self.ends.ravel(), np.tile(self.per_pair(values), 2), len(self.events))
        return sums.astype(float)

    def per_event_blocks(self, one: Floats, other: Floats) -> Floats:
        """Sums over the readings of the outer products of their rows."""
        return np.stack([self.gather @ (one * other[:, [row]]) for row in range(4)], axis=1)

    def within(self, cluster: Indices) -> Mask:
        """The differences between two events of one cluster."""
        one, other = cluster[self.ends]
        inside: Mask = (one == other) & (one >= 0)
        return inside[self.pair]

    def clusters(self, kept: Mask, min_links: int = 1) -> Indices:
        """Numbered from 0, the largest first. An event that these differences cannot place gets -1."""
        while True:
            one, other = self.ends[:, self.per_pair(kept) >= min_links]
            label = components(one, other, len(self.events))
            sizes = np.bincount(label)
            rank = np.argsort(np.argsort(-sizes, kind="stable"))
            has_enough = self.readings.suffice(len(self.events), self.per_reading(kept) > 0)
            cluster = np.where((sizes[label] > 1) & has_enough, rank[label], -1)
            still = kept & self.within(cluster)
            if np.array_equal(still, kept):
                return cluster
            kept = still


def members(label: Indices, count: int) -> csr_array:
    """The matrix that sums rows by their label."""
    return csr_array((np.ones(len(label)), (label, np.arange(len(label)))), (count, len(label)))


def components(one: Indices, other: Indices, count: int) -> Indices:
    """A label for each of `count` nodes, shared by those that these edges join."""
    graph = coo_array((np.ones(len(one)), (one, other)), (count, count))
    return np.asarray(connected_components(graph, directed=False)[1], np.intp)
