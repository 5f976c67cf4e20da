"""Earthquake catalogs."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from math import nan
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from monitor.records.columns import Columns

# A magnitude of 1.5 that was computed or stored in single precision still reaches a threshold of 1.5.
_MAGNITUDE_SLACK = 1e-6


class EventKind(StrEnum):
    """Only `EARTHQUAKE` counts in a rate."""

    EARTHQUAKE = "earthquake"
    BLAST = "blast"
    FELT_REPORT = "felt report"
    OTHER = "other"


class Event(NamedTuple):
    """One row of a catalog. An unknown number is NaN."""

    time_us: int
    latitude: float = nan
    longitude: float = nan
    depth_km: float = nan
    magnitude: float = nan
    id: str = ""
    kind: str = EventKind.EARTHQUAKE.value
    place: str = ""


_COLUMN_TYPES = (np.int64, float, float, float, float, object, object, object)


@dataclass(frozen=True, eq=False)
class Catalog(Columns[Event]):
    """Events in time order, as columns named like the fields of `Event`."""

    row_type = Event

    time_us: NDArray[np.int64]
    latitude: NDArray[np.float64]
    longitude: NDArray[np.float64]
    depth_km: NDArray[np.float64]
    magnitude: NDArray[np.float64]
    id: NDArray[np.object_]
    kind: NDArray[np.object_]
    place: NDArray[np.object_]

    @classmethod
    def from_events(cls, events: Iterable[Event]) -> Self:
        """Sorted by time, then id. None is taken for NaN."""
        rows = sorted(events, key=lambda event: (event.time_us, event.id))
        columns = zip(*rows, strict=True) if rows else [()] * len(_COLUMN_TYPES)
        return cls(*(np.array(column, kind) for column, kind in zip(columns, _COLUMN_TYPES, strict=True)))

    def counts_in_rate(self, m_min: float) -> NDArray[np.bool_]:
        """Which rows are earthquakes of at least this magnitude."""
        is_earthquake: NDArray[np.bool_] = self.kind == EventKind.EARTHQUAKE.value
        return is_earthquake & (self.magnitude >= m_min - _MAGNITUDE_SLACK)
