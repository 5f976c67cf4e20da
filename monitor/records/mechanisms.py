"""Focal mechanisms: one nodal plane of each, in degrees, as Aki and Richards define them."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import nan
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from monitor.records.catalog import Catalog, Event
from monitor.records.columns import Columns, as_json
from monitor.records.documents import Document
from monitor.times import EARLIEST_US

MECHANISMS = "mechanisms"  # the kind of their documents
UNKNOWN_TIME_US = EARLIEST_US


class Mechanism(NamedTuple):
    """An unknown number is NaN."""

    strike: float
    dip: float
    rake: float
    time_us: int = UNKNOWN_TIME_US
    id: str = ""
    latitude: float = nan
    longitude: float = nan
    depth_km: float = nan
    magnitude: float = nan
    variance_reduction_percent: float = nan
    uncertainty_deg: float = nan  # of the plane
    grade: str = ""  # A is the best


@dataclass(frozen=True, eq=False)
class Mechanisms(Columns[Mechanism]):
    """Readers give them with unique ids, in time order if they have times."""

    row_type = Mechanism

    strike: NDArray[np.float64]
    dip: NDArray[np.float64]
    rake: NDArray[np.float64]
    time_us: NDArray[np.int64]
    id: NDArray[np.object_]
    latitude: NDArray[np.float64]
    longitude: NDArray[np.float64]
    depth_km: NDArray[np.float64]
    magnitude: NDArray[np.float64]
    variance_reduction_percent: NDArray[np.float64]
    uncertainty_deg: NDArray[np.float64]
    grade: NDArray[np.object_]

    @property
    def has_time(self) -> NDArray[np.bool_]:
        known: NDArray[np.bool_] = self.time_us != UNKNOWN_TIME_US
        return known

    def events(self) -> Catalog:
        """An earthquake for each that has a time."""
        return Catalog.from_events(
            Event(each.time_us, each.latitude, each.longitude, each.depth_km, each.magnitude, each.id)
            for each in self[self.has_time]
        )

    def to_documents(self) -> list[Document]:
        """One for each that has a time, under its id."""
        return [
            Document(each.time_us, each.id, as_json(each, "time_us", "id")) for each in self[self.has_time]
        ]

    @classmethod
    def from_documents(cls, documents: Iterable[Document]) -> Self:
        return cls.from_rows(Mechanism(time_us=each.time_us, id=each.id, **each.body) for each in documents)
