"""Arrival times and first motions."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from math import nan
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from monitor.records.catalog import Catalog
from monitor.records.columns import Columns, as_json
from monitor.records.documents import Document

PICKS = "picks"  # the kind of their documents


class Pick(NamedTuple):
    """An unknown code is empty, and an unknown number NaN."""

    event_id: str
    station: str
    phase: str  # P or S for a direct or first arrival (also Pg, Pn, Sg, ...); others as they were named
    time_us: int
    network: str = ""
    location: str = ""
    channel: str = ""
    weight: float = 1.0  # never negative; 0 is a pick that was not used
    polarity: float = 0.0  # + up, - down, 0 unknown; of size 1, or 0.5 if the onset is in doubt
    uncertainty_s: float = nan
    sensitivity: float = nan  # the channel's counts per m/s at that time, where the picks' file gives it

    @property
    def seed_id(self) -> str:
        return f"{self.network}.{self.station}.{self.location}.{self.channel}"


@dataclass(frozen=True, eq=False)
class Picks(Columns[Pick]):
    row_type = Pick

    event_id: NDArray[np.object_]
    station: NDArray[np.object_]
    phase: NDArray[np.object_]
    time_us: NDArray[np.int64]
    network: NDArray[np.object_]
    location: NDArray[np.object_]
    channel: NDArray[np.object_]
    weight: NDArray[np.float64]
    polarity: NDArray[np.float64]
    uncertainty_s: NDArray[np.float64]
    sensitivity: NDArray[np.float64]

    def of_event(self, event_id: str) -> Self:
        return self[self.event_id == event_id]

    def to_documents(self, events: Catalog) -> list[Document]:
        """One for each of these events that has picks, under its id and at its origin time."""
        own: dict[str, list[dict[str, Any]]] = defaultdict(list)
        for pick in self:
            own[pick.event_id].append(as_json(pick, "event_id"))
        return [Document(each.time_us, each.id, {"picks": own[each.id]}) for each in events if each.id in own]

    @classmethod
    def from_documents(cls, documents: Iterable[Document]) -> Self:
        return cls.from_rows(Pick(each.id, **pick) for each in documents for pick in each.body["picks"])


class PickedEvents(NamedTuple):
    events: Catalog  # those whose origin time is given; a table of picks may give none
    picks: Picks
