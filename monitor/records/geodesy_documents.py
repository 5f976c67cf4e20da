"""How daily readings are stored: a document for each station and day, timed at the day's end."""

from collections.abc import Iterable, Iterator

import numpy as np

from monitor.records.documents import Document
from monitor.records.geodesy import Site, StationDays
from monitor.times import DAY_US


def to_documents(station: StationDays) -> Iterator[Document]:
    """The body's `reading` is east, north, up and their sigmas, with null for what is missing."""
    name, kind = station.name.upper(), "tilt" if station.is_tilt else "gnss"
    site = [round(angle, 5) for angle in station.site or ()]
    readings = np.round(np.hstack([station.value, station.sigma]), 6 if station.is_tilt else 3).tolist()
    for day_us, reading in zip(station.day_us.tolist(), readings, strict=True):
        known = [number if number == number else None for number in reading]
        body = {"station": name, "kind": kind, "site": site, "reading": known}
        yield Document(day_us + DAY_US, f"{day_us // DAY_US} {kind} {name}", body)


def from_documents(documents: Iterable[Document]) -> list[StationDays]:
    """Of documents in order of time. A day that was taken back is left out."""
    own: dict[tuple[str, str], list[Document]] = {}
    for document in documents:
        if document.body["reading"][:3] != [None] * 3:
            own.setdefault((document.body["station"], document.body["kind"]), []).append(document)
    stations = []
    for (name, kind), days in sorted(own.items()):
        readings = np.array([day.body["reading"] for day in days], dtype=float)
        day_us = np.array([day.time_us - DAY_US for day in days], dtype=np.int64)
        site = Site(*days[0].body["site"])
        stations.append(StationDays(name, day_us, readings[:, :3], readings[:, 3:], site, kind == "tilt"))
    return stations
