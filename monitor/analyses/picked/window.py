"""The latest events of a region, each placed among its neighbours and now and then all together."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from math import nan
from typing import Any, NamedTuple, Self

import numpy as np

from monitor.records import Catalog, Event
from monitor.records.ellipsoid import moved, offset_km
from monitor.records.velocity import VelocityModel
from monitor.science.location.arrivals import Arrivals
from monitor.science.relocation.relocate import relocate
from monitor.science.relocation.results import Dropped, Reason
from monitor.science.relocation.single import Placed, nearest, relocate_one

FULL, SINGLE, NONE = "full", "single", "none"


class Origin(NamedTuple):
    time_us: int
    latitude: float
    longitude: float
    depth_km: float


class Located(NamedTuple):
    id: str
    time_us: int  # as listed
    magnitude: float
    start: Origin
    origin: Origin  # the start, unless it has been placed
    method: str = NONE
    reason: str = ""
    error_km: Sequence[float] = (nan, nan, nan)  # east, north and down: one standard deviation
    cluster: int = 0  # in the last full solution
    is_tied: bool = False  # to events that have left the window, and no longer move

    @classmethod
    def starting(cls, listed: Event, start: Event) -> Self:
        return cls(listed.id, listed.time_us, listed.magnitude, Origin(*start[:4]), Origin(*start[:4]))

    @classmethod
    def from_saved(cls, values: Sequence[Any]) -> Self:
        saved = cls(*values)
        return saved._replace(start=Origin(*saved.start), origin=Origin(*saved.origin))

    @property
    def is_placed(self) -> bool:
        return self.method != NONE

    def left_out(self, reason: str) -> Self:
        return type(self)(*self[:4], self.start, reason=reason)


ArrivalsOf = Callable[[Located], Arrivals]


def placed_among(
    new: Located, window: Sequence[Located], arrivals_of: ArrivalsOf, model: VelocityModel
) -> Located:
    """Against placed neighbours. A cluster's first events have none, and go by listed ones."""
    event, by_id = _catalog([new]), {each.id: each for each in window}
    found: Placed | Dropped = Dropped(new.id, Reason.NO_NEIGHBOUR)
    for are_placed in (True, False):
        if isinstance(found, Dropped) and found.reason == Reason.NO_NEIGHBOUR:
            others = _catalog(each for each in window if each.is_placed == are_placed)
            others = others[np.sort(nearest(event, others))]
            theirs = Arrivals.joined(arrivals_of(by_id[name]) for name in others.id)
            found = relocate_one(event, arrivals_of(new), others, theirs, model)
    if isinstance(found, Dropped):
        return new.left_out(found.reason.value)
    return new._replace(origin=Origin(*found[:4]), method=SINGLE, error_km=found.error_km)


def solved_together(
    window: Sequence[Located], arrivals_of: ArrivalsOf, model: VelocityModel
) -> list[Located]:
    """Afresh from the starts, so that no error of an earlier solution is handed on."""
    starts = _catalog(each.left_out("") for each in window)
    solved = relocate(starts, Arrivals.joined(map(arrivals_of, window)), model)
    before = {each.id: each for each in window}
    after = {
        name: before[name] if why == Reason.NO_START else before[name].left_out(why.value)
        for name, why in solved.dropped
    }
    for cluster in np.unique(solved.cluster).tolist():
        rows = solved.cluster == cluster
        members = [before[name] for name in solved.events.id[rows]]
        events, is_tied = _tied(solved.events[rows], members), any(each.is_tied for each in members)
        for event, old, error_km in zip(events, members, solved.error_km[rows].tolist(), strict=True):
            after[event.id] = Located(*old[:4], Origin(*event[:4]), FULL, "", error_km, cluster, is_tied)
    return [after[each.id] for each in window]


def trimmed(window: list[Located], size: int) -> tuple[list[Located], list[Located]]:
    """Those that leave, and those that stay. Events of one time stay together."""
    first_us = window[max(len(window) - size, 0)].time_us
    leaving = [each for each in window if each.time_us < first_us]
    clusters = {each.cluster for each in leaving if each.method == FULL}
    staying = window[len(leaving) :]
    return leaving, [
        each._replace(is_tied=True) if not each.is_tied and each.cluster in clusters else each
        for each in staying
    ]


def _tied(events: Catalog, members: list[Located]) -> Catalog:
    """A solution keeps the listed centroid, which would wander off from the events that have left."""
    is_tied = np.array([each.is_tied for each in members])
    if not is_tied.any():
        return events
    old, new = np.array([each.origin[1:] for each in members])[is_tied], events[is_tied]
    east_km, north_km = offset_km(new.latitude, new.longitude, old[:, 0], old[:, 1])
    shift_km = np.median([east_km, north_km, old[:, 2] - new.depth_km], axis=1)
    latitude, longitude = moved(events.latitude, events.longitude, shift_km[0], shift_km[1])
    return replace(events, latitude=latitude, longitude=longitude, depth_km=events.depth_km + shift_km[2])


def _catalog(events: Iterable[Located]) -> Catalog:
    return Catalog.from_events(Event(*each.origin, each.magnitude, each.id) for each in events)
